package rc

import (
	"maps"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestQuotedPropsHoldAnyValue(t *testing.T) {
	value := rapid.String().Filter(func(s string) bool { return !strings.Contains(s, "\x00") })
	rapid.Check(t, func(r *rapid.T) {
		want := rapid.MapOf(rapid.StringMatching(`ro\.[a-z@:_-]{1,5}`), value).Draw(r, "props")
		got, problems := Properties{}, Problems{}
		if got.readQuoted("f", FormatQuotedProps(want), &problems); !maps.Equal(got, want) || len(problems) > 0 {
			r.Fatalf("got %q, %v; want %q", got, problems, want)
		}
	})
}

func TestCheckProperty(t *testing.T) {
	long := strings.Repeat("x", maxPropertyValue)
	for _, c := range []struct {
		name, value string
		ok          bool
	}{
		{"a-b_c.D@1:0", long, true}, {"ro.a", long + long, true}, {"a", long + "x", false}, {"a", "\xe9", false},
		{"", "", false}, {".a", "", false}, {"a.", "", false}, {"a..b", "", false}, {"é", "", false}, {"sys.powerctl", "reboot", false},
	} {
		if err := CheckProperty(c.name, c.value); (err == nil) != c.ok {
			t.Errorf("CheckProperty(%q, %q) = %v", c.name, c.value, err)
		}
	}
}

func FuzzProperties(f *testing.F) {
	f.Add("a=b\nimport /system/build.prop\nc?=\"d\"\n", `androidboot.a="b c"`)
	f.Fuzz(func(t *testing.T, text, cmdline string) {
		props, _ := BootProperties(files{"/system/build.prop": text, "/system/etc/prop.d/a.qprop": text, "/proc/bootconfig": text}.fs(), cmdline)
		for name, value := range props {
			if err := CheckProperty(name, value); err != nil {
				t.Error(err)
			}
		}
	})
}

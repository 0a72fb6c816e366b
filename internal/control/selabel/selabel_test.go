package selabel

import (
	"io/fs"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestFiles(t *testing.T) {
	files := must(ParseFiles("f", `
		/dev/null                           u:object_r:null:s0
		/dev(/.*)?                          u:object_r:dev:s0 # a comment
		/dev/block/.* -b                    u:object_r:block:s0
		/dev/keep(/.*)?                     <<none>>
		/(vendor|system/vendor)/bin/a@1\.\d u:object_r:hal:s0`))
	for _, c := range []struct {
		path string
		mode fs.FileMode
		want string
	}{
		{"/dev", fs.ModeDir, "dev"},
		{"/device", fs.ModeDir, ""},
		{"/dev/null", 0, "null"},
		{"/dev/block/a", fs.ModeDevice | 0o600, "block"},
		{"/dev/block/a", fs.ModeSymlink, "dev"},
		{"/dev/keep/a", 0, ""},
		{"/system/vendor/bin/a@1.2", 0, "hal"},
		{"/vendor/bin/a@1x2", 0, ""},
	} {
		if got := Type(files.Lookup(c.path, c.mode)); got != c.want {
			t.Errorf("%s (%v) is %q, want %q", c.path, c.mode, got, c.want)
		}
	}
}

func TestShortCutsAgreeWithTheRegularExpression(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	draw := func(pieces ...string) (text string) {
		for range random.IntN(6) {
			text += pieces[random.IntN(len(pieces))]
		}
		return "/" + text
	}
	matched := 0
	for range 3000 {
		pattern := draw("a", "b", "/", `\.`, ".", "?", "*", "|", ".*", "(/.*)?", "(a|b/)", "(a|)", "[ab]", "[(]", "a{0}")
		re, err := regexp.Compile("^(?:" + pattern + ")$")
		if err != nil {
			continue
		}
		files := must(ParseFiles("f", pattern+" u:object_r:t:s0"))
		for range 40 {
			path := draw("a", "b", "/", ".")
			got := files.Lookup(path, 0) != ""
			if got != re.MatchString(path) {
				t.Fatalf("%s matches %s: %v", pattern, path, got)
			}
			if got {
				matched++
			}
		}
	}
	if matched < 1000 {
		t.Errorf("only %d paths matched", matched)
	}
}

func TestNames(t *testing.T) {
	names := must(ParseProperties("f", `
		a.b. u:object_r:long:s0
		a.   u:object_r:short:s0
		a.b.c u:object_r:exact:s0 exact enum x y
		*    u:object_r:other:s0
		a.   u:object_r:later:s0 prefix`))
	for name, want := range map[string]string{"a.b.c": "exact", "a.b.cd": "long", "a.x": "later", "b": "other"} {
		if got := Type(names.Lookup(name)); got != want {
			t.Errorf("%s is %q, want %q", name, got, want)
		}
	}
}

func TestApps(t *testing.T) {
	apps := must(ParseApps("f", `
		user=_app domain=old type=app_data levelFrom=user
		user=_app minTargetSdkVersion=30 domain=app type=app_data levelFrom=all
		user=_app isPrivApp=true domain=priv
		user=_app name=com.x.* domain=prefix levelFrom=app
		user=_app name=com.x.y domain=whole
		user=system seinfo=platform domain=system_app
		isSystemServer=true domain=system_server`))
	for want, app := range map[string]App{
		"u:r:app:s0:c1,c257,c522,c768": {UID: 1010257, SEInfo: DefaultSEInfo},
		"u:r:old:s0:c512,c768":         {UID: 10001, SEInfo: "default:targetSdkVersion=29"},
		"u:r:priv:s0":                  {UID: 10001, SEInfo: "default:privapp:targetSdkVersion=31"},
		"u:r:prefix:s0:c1,c256":        {UID: 10001, Name: "com.x.z"},
		"u:r:whole:s0":                 {UID: 10001, Name: "com.x.y"},
		"u:r:system_app:s0":            {UID: 1000, SEInfo: "platform"},
		"u:r:system_server:s0":         {UID: 1000, SystemServer: true},
		"":                             {UID: 0},
	} {
		if got := apps.Process(app); got != want {
			t.Errorf("%+v runs as %q, want %q", app, got, want)
		}
	}
	// The most particular line has no type.
	if got := apps.Data(App{UID: 10001, Name: "com.x.y", SEInfo: DefaultSEInfo}); got != "u:object_r:app_data:s0:c1,c256,c512,c768" {
		t.Errorf("its data is %q", got)
	}
}

func TestMistakes(t *testing.T) {
	files := func(text string) error {
		f, err := ParseFiles("f", text)
		if err == nil {
			err = f.Check("f")
		}
		return err
	}
	_, errProperty := ParseProperties("f", "\na u:object_r:t:s0 suffix")
	_, errService := ParseServices("f", "\na")
	_, errKey := ParseApps("f", "\nusr=_app domain=a")
	_, errOutput := ParseApps("f", "\nuser=_app")
	for want, err := range map[string]error{
		"want PATTERN":         files("\n/a"),
		"is not a context":     files("\n/a u:object_r:t"),
		"is not a kind":        files("\n/a -x u:object_r:t:s0"),
		"missing closing":      files("\n/a( u:object_r:t:s0"),
		"neither prefix":       errProperty,
		"want NAME CONTEXT":    errService,
		"usr=_app: unknown":    errKey,
		"neither a domain= no": errOutput,
	} {
		if err == nil || !strings.HasPrefix(err.Error(), "f:2: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

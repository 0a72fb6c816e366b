package sysprop_test

import (
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
)

func TestCheckProperty(t *testing.T) {
	long := strings.Repeat("x", sysprop.MaxValue)
	for _, c := range []struct {
		name, value string
		ok          bool
	}{
		{"a-b_c.D@1:0", long, true}, {"ro.a", long + long, true}, {"a", long + "x", false}, {"a", "\xe9", false},
		{"", "", false}, {".a", "", false}, {"a.", "", false}, {"a..b", "", false}, {"é", "", false}, {"sys.powerctl", "reboot", false},
	} {
		if err := sysprop.CheckInitial(c.name, c.value); (err == nil) != c.ok {
			t.Errorf("CheckProperty(%q, %q) = %v", c.name, c.value, err)
		}
	}
}

package propertyservice

import (
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
	"github.com/zygoboot/zygoboot/rc/aid"
)

func TestWhoMaySetWhat(t *testing.T) {
	users := []string{"root", "system", "shell", "radio", "nobody", "u0_a1", "u10_system"}
	for name, want := range map[string]string{
		"ctl.start":           "root system",
		"sys.powerctl":        "root system shell",
		"sys.powerctl.x":      "root system",
		"sys.boot_completed":  "root system",
		"init.svc.zygote":     "root",
		"ro.boottime.zygote":  "root",
		"wrap.com.example":    "root system",
		"gsm.sim.state":       "root system radio",
		"persist.radio.x":     "root system radio",
		"persist.sys.locale":  "root system",
		"log.tag.Zygote":      "root system shell",
		"debug.x":             "root system shell radio nobody",
		"debugger":            "root system",
		"persist.vendor.gain": "root system shell radio nobody",
	} {
		may := slices.DeleteFunc(slices.Clone(users), func(user string) bool {
			uid, ok := aid.Lookup(user)
			if !ok {
				t.Fatalf("no user %s", user)
			}
			return !allowed(uid, name)
		})
		if got := strings.Join(may, " "); got != want {
			t.Errorf("%s may be set by %q, want %q", name, got, want)
		}
	}
}

func TestAUserBuildKeepsTheShellFromTheVendorsProperties(t *testing.T) {
	for buildType, wantRefusal := range map[string]bool{"user": true, "userdebug": false} {
		s := boot(t, t.TempDir())
		must(t, s.Set("ro.build.type", buildType))
		must(t, s.setAs(fixedid.Shell, "debug.x", "1"))
		for _, name := range []string{"vendor.x", "ro.vendor.x", "persist.vendor.x"} {
			if err := s.setAs(fixedid.Shell, name, "1"); (err != nil) != wantRefusal {
				t.Errorf("%s, %s: %v", buildType, name, err)
			}
		}
	}
}

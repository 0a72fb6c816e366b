package rc

import (
	"strings"
	"testing"
	"time"
)

func wantParsed[T any](t *testing.T, parse func([]string) (T, error), args string, want T) {
	t.Helper()
	got, err := parse(strings.Fields(args))
	if err != nil {
		t.Errorf("%s: %v", args, err)
	}
	wantEqual(t, got, want)
}

func TestArguments(t *testing.T) {
	wantParsed(t, ParseChown, "system /p", Chown{"/p", Owner{1000, Unchanged}})
	wantParsed(t, ParseChown, "0 log /p", Chown{"/p", Owner{0, 1007}})
	wantParsed(t, ParseMkdir, "/p", Mkdir{"/p", 0o755, Owner{Unchanged, Unchanged}})
	wantParsed(t, ParseMkdir, "/p 01771 system misc encryption=Require key=per_boot_ref", Mkdir{"/p", 0o1771, Owner{1000, 9998}})
	wantParsed(t, ParseExec, "/p a", &Service{Args: []string{"/p", "a"}, Oneshot: true})
	wantParsed(t, ParseExec, "u:r:x:s0 -- /p -- a", &Service{Args: []string{"/p", "--", "a"}, Oneshot: true, Seclabel: "u:r:x:s0"})
	wantParsed(t, ParseExec, "- system log inet -- /p", &Service{Args: []string{"/p"}, Oneshot: true, Owner: Owner{1000, 1007}, Groups: []uint32{3003}})
	wantParsed(t, ParseWait, "/p", Wait{"/p", 5 * time.Second})
	wantParsed(t, ParseWait, "/p 0.25", Wait{"/p", 250 * time.Millisecond})
	wantParsed(t, ParseMount, "tmpfs none /p wait nosuid ro mode=0755", Mount{"none", "/p", "tmpfs", 3, "mode=0755", true})
	wantParsed(t, ParseMount, "none /a /b bind rec", Mount{Source: "/a", Target: "/b", Type: "none", Flags: 0x5000})
	wantParsed(t, ParseMountAll, "--late", MountAll{Late: true})
	wantParsed(t, ParseMountAll, "/f /a.rc --early", MountAll{Fstab: "/f", Scripts: []string{"/a.rc"}, Early: true})
	wantParsed(t, ParseRlimit, "13 40 040", Rlimit{13, 40, 40})
}

package argument_test

import (
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/internal/initlang/argument"
	"github.com/zygoboot/zygoboot/internal/initlang/fstab"
	"github.com/zygoboot/zygoboot/internal/initlang/langtest"
	"github.com/zygoboot/zygoboot/internal/initlang/servicedef"
)

func wantParsed[T any](t *testing.T, parse func([]string) (T, error), args string, want T) {
	t.Helper()
	got, err := parse(strings.Fields(args))
	if err != nil {
		t.Errorf("%s: %v", args, err)
	}
	langtest.WantEqual(t, got, want)
}

func TestArguments(t *testing.T) {
	wantParsed(t, argument.ParseChown, "system /p", argument.Chown{"/p", argument.Owner{1000, argument.Unchanged}})
	wantParsed(t, argument.ParseChown, "0 log /p", argument.Chown{"/p", argument.Owner{0, 1007}})
	wantParsed(t, argument.ParseMkdir, "/p", argument.Mkdir{"/p", 0o755, argument.Owner{argument.Unchanged, argument.Unchanged}})
	wantParsed(t, argument.ParseMkdir, "/p 01771 system misc encryption=Require key=per_boot_ref", argument.Mkdir{"/p", 0o1771, argument.Owner{1000, 9998}})
	wantParsed(t, servicedef.ParseExec, "/p a", &servicedef.Service{Args: []string{"/p", "a"}, Oneshot: true})
	wantParsed(t, servicedef.ParseExec, "u:r:x:s0 -- /p -- a", &servicedef.Service{Args: []string{"/p", "--", "a"}, Oneshot: true, Seclabel: "u:r:x:s0"})
	wantParsed(t, servicedef.ParseExec, "- system log inet -- /p", &servicedef.Service{Args: []string{"/p"}, Oneshot: true, Owner: argument.Owner{1000, 1007}, Groups: []uint32{3003}})
	wantParsed(t, argument.ParseWait, "/p", argument.Wait{"/p", 5 * time.Second})
	wantParsed(t, argument.ParseWait, "/p 0.25", argument.Wait{"/p", 250 * time.Millisecond})
	wantParsed(t, argument.ParseMount, "tmpfs none /p wait nosuid ro mode=0755", argument.Mount{"none", "/p", "tmpfs", 3, "mode=0755", true})
	wantParsed(t, argument.ParseMount, "none /a /b bind rec", argument.Mount{Source: "/a", Target: "/b", Type: "none", Flags: 0x5000})
	wantParsed(t, fstab.ParseMountAll, "--late", fstab.MountAll{Late: true})
	wantParsed(t, fstab.ParseMountAll, "/f /a.rc --early", fstab.MountAll{Fstab: "/f", Scripts: []string{"/a.rc"}, Early: true})
	wantParsed(t, argument.ParseRlimit, "13 40 040", argument.Rlimit{13, 40, 40})
}

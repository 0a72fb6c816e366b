package init_test

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
)

// grace is how long services get after SIGTERM in these tests. On a busy host
// the usual three seconds may pass before one has run, or hostlink has sent the last events.
const grace = 15 * time.Second

func withGrace(o boottest.Options) boottest.Options {
	o.Props = map[string]string{"ro.build.shutdown_timeout": fmt.Sprint(2 * grace.Seconds())}
	return o
}

func TestShutdown(t *testing.T) {
	data := filepath.Join(t.TempDir(), "data.img")
	g := guest{boottest.Boot(t, withGrace(boottest.Options{Data: data, Scripts: []string{"testdata/shutdown.rc"}, Files: probe(t, "amd64", "/tmp/probe")}))}
	for _, name := range []string{"last", "ordinary", "stubborn"} {
		g.awaitProperty(t, "test.ready."+name, "1")
	}
	g.await(t, control.Wait, "test.never", "shutdown.rc:7")
	_ = g.SetProperty(boottest.Context(t), "sys.powerctl", "reboot,recovery") // the machine may be gone before it answers
	if err := g.Wait(boottest.Context(t)); !errors.Is(err, vm.ErrRebooted) {
		t.Fatalf("the machine ended with: %v", err)
	}
	killed := g.await(t, control.Exit, "stubborn", "stopped by init: was killed by SIGKILL")
	if waited := killed.Time - g.await(t, control.Shutdown, "reboot,recovery", "").Time; waited < grace {
		t.Errorf("a service that ignores SIGTERM was killed after %v, want at least %v", waited, grace)
	}
	if want := "Restarting system with command 'recovery'"; !strings.Contains(g.Console(), want) {
		t.Errorf("the console lacks %q:\n%s", want, g.Console())
	}
	g.Close()

	// The second boot also ends in the way that reboot_on_failure asks for.
	g = guest{boottest.Boot(t, withGrace(boottest.Options{Data: data, Scripts: []string{boottest.WriteFile(t, "check.rc",
		"service check /system/bin/false\n  disabled\n  oneshot\n  reboot_on_failure shutdown,check-failed\n"+
			"on shutdown\n  write /dev/console \"services see ${sys.powerctl:-nothing}\"\n")}}))}
	g.expect(t, "cat /data/order", "action,ordinary,last")
	if log := g.Sh(t, "dmesg | grep EXT4"); strings.Contains(log, "recovery") {
		t.Errorf("/data was not unmounted cleanly:\n%s", log)
	}
	_ = g.SetProperty(boottest.Context(t), "ctl.start", "check") // likewise
	if _ = g.Wait(boottest.Context(t)); !strings.Contains(g.Console(), "Power down") {
		t.Errorf("the machine did not power off:\n%s", g.Console())
	}
	g.await(t, control.Fatal, "check", "exited with status 1, and has reboot_on_failure")
	if want := "services see shutdown,check-failed"; !strings.Contains(g.Console(), want) {
		t.Errorf("the console lacks %q:\n%s", want, g.Console())
	}
}

func TestDyingZygoteEndsTheBoot(t *testing.T) {
	script := boottest.WriteFile(t, "zygote.rc", "service zygote /system/bin/sh -c \"echo last words >&2; exit 7\"\n  override\n")
	g := guest{boottest.Start(t, withGrace(boottest.Options{Scripts: []string{script}}))}
	const cause = "died 3 times before boot completed; the last time it exited with status 7"
	_ = g.Wait(boottest.Context(t)) // how it ended is checked below
	g.await(t, control.Fatal, "zygote", cause)
	if n := strings.Count(g.Console(), "last words"); n != 1 {
		t.Errorf("the console has the zygote's standard error %d times, want that of its last try", n)
	}
	if want := "init: fatal: zygote: " + cause; !strings.Contains(g.Console(), want) {
		t.Errorf("the console lacks %q:\n%s", want, g.Console())
	}
}

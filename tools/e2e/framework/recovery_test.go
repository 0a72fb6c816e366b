package framework_test

import (
	"fmt"
	"strings"
	"testing"
)

func (g guest) testRecovery(t *testing.T) {
	for _, victim := range []string{"system_server", "zygote64", "zygote", "servicemanager"} {
		t.Run(victim, func(t *testing.T) {
			g.Sh(t, "am start -W -n test.narrow/.First && am start -W -n test.probe/.First")
			var old []int
			for _, name := range []string{"system_server", launcher, hello32, probe, "test.narrow"} {
				old = append(old, g.process(t, name).PID)
			}
			g.Sh(t, "setprop sys.zygote.restarted 0")
			g.killAndAwaitRestart(t, g.process(t, victim).PID)
			g.expect(t, "getprop sys.zygote.restarted", "^1$") // by onrestart
			for _, pid := range old {
				g.awaitGone(t, pid)
			}
			g.checkTree(t)
		})
	}
	if n := strings.Count(g.Sh(t, "logcat -b events -d"), "boot_progress_ams_ready"); n != 1 {
		t.Errorf("boot_progress_ams_ready was logged %d times, but only the first start is a boot", n)
	}
}

// killAndAwaitRestart kills a process that system_server cannot do without, and waits for the next to boot.
func (g guest) killAndAwaitRestart(t *testing.T, pid int) {
	t.Helper()
	const count = "$(getprop sys.system_server.start_count)"
	before := g.Sh(t, "echo "+count)
	g.Sh(t, fmt.Sprint("setprop sys.boot_completed 0 && kill -9 ", pid))
	g.Eventually(t, fmt.Sprintf("test %s -gt %s && test $(getprop sys.boot_completed) = 1", count, before))
}

// checkTree wants each of the boot's processes once, under the right zygote, and the launcher in front.
func (g guest) checkTree(t *testing.T) {
	t.Helper()
	for child, parent := range map[string]string{"system_server": "zygote64", launcher: "zygote64", hello32: "zygote"} {
		if c, p := g.process(t, child), g.process(t, parent); c.PPID != p.PID {
			t.Errorf("%+v is not a child of %+v", c, p)
		}
	}
	g.expect(t, "dumpsys window", `mCurrentFocus=\S+ u0 `+launcher)
}

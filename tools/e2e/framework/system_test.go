package framework_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestSystem(t *testing.T) {
	g := guest{boottest.Boot(t, probeOptions(t))}
	t.Run("services", g.testServices)
	t.Run("packages", g.testPackages)
	t.Run("preload hooks", g.testPreloadHooks)
	t.Run("launch states", g.testLaunchStates)
	t.Run("lifecycle", g.testLifecycle)
	t.Run("many launches at once", g.testConcurrentLaunches)
	t.Run("force-stop", g.testForceStop)
	t.Run("wake locks", g.testWakeLocks)
	t.Run("isolation", g.testIsolation)
	t.Run("crashes", g.testCrashes)
	t.Run("deaths of boot apps", g.testBootAppDeaths)
	t.Run("attach time-out", g.testAttachTimeout)
	t.Run("death before the attach", g.testEarlyDeath)
	t.Run("recovery", g.testRecovery)
}

func (g guest) testServices(t *testing.T) {
	g.expect(t, "service list", `activity: \[android.app.IActivityManager\].*package: .*power: .*window: `)
	g.expect(t, "dumpsys", `SERVICE activity:.*mBooted=true.*SERVICE package:.*SERVICE power:.*SERVICE window:.*mCurrentFocus=\S+ u0 `+launcher)
	g.refused(t, "dumpsys nothing", "can't find service: nothing")
	g.await(t, "logcat -b events -d", "boot_progress_enable_screen")
	g.expect(t, "logcat -b events -d", "boot_progress_system_run.*boot_progress_pms_ready.*boot_progress_ams_ready.*boot_progress_enable_screen")
	g.expect(t, "logcat -d -s Hello32", `Hello from a 32-bit process \(386\)`)
}

func (g guest) testPackages(t *testing.T) {
	want := []string{hello32, launcher, settings, "test.badhook", "test.narrow", probe}
	if got := g.Sh(t, "pm list packages"); got != "package:"+strings.Join(want, "\npackage:") {
		t.Errorf("pm list packages:\n%s", got)
	}
	uid := g.process(t, hello32).UID
	g.expect(t, "pm list packages -U hello", fmt.Sprintf("^package:%s uid:%d$", hello32, uid))
	g.expect(t, "dumpsys package "+hello32, fmt.Sprintf("userId=%d\n.*primaryCpuAbi=x86\n", uid))
	g.expect(t, "dumpsys package", "Rejected packages:\n  test.misnamed: no Go package registers it")

	g.expect(t, "pm resolve-activity -a android.settings.SETTINGS", "^"+settings+"/.Main$")
	g.expect(t, "pm resolve-activity -p test.probe file:///sdcard/cat.png", "^test.probe/.Do$")
	g.refused(t, "am start file:///sdcard/cat.png", "matches test.narrow/.Do and test.probe/.Do")
	g.refused(t, "am start -a no.such.ACTION", "unable to resolve")
	g.refused(t, "am start -W -n "+settings+"/.Nope", "does not exist: the package has "+settings+"/.Main")
}

func (g guest) testPreloadHooks(t *testing.T) {
	g.Sh(t, "am start -W -n test.narrow/.Do && am start -W -n test.probe/.Do")
	wide, narrow := g.process(t, "zygote64").PID, g.process(t, "zygote").PID
	if a, b := g.process(t, probe), g.process(t, "test.narrow"); a.PPID != wide || b.PPID != narrow || !a.Forked || !b.Forked {
		t.Errorf("%+v and %+v were not forked from %d and %d", a, b, wide, narrow)
	}
	got := g.logged(t, "ProbeHook")
	want := []string{fmt.Sprint("test.narrow in ", narrow), fmt.Sprint("test.probe in ", narrow), fmt.Sprint("test.probe in ", wide)}
	slices.Sort(got)
	if slices.Sort(want); !slices.Equal(got, want) {
		t.Errorf("the hooks ran as %q, want %q", got, want)
	}
	g.refused(t, "am start -W -n test.badhook/.Main", "test.badhook crashed: preload hook panicked: no model file")
	g.Sh(t, "am force-stop test.narrow && am force-stop test.probe")
}

func (g guest) testWakeLocks(t *testing.T) {
	g.do(t, "acquire", "first")
	p := g.process(t, probe)
	g.expect(t, "dumpsys power", fmt.Sprintf(`size=1\n  PARTIAL_WAKE_LOCK "first" .*uid=%d pid=%d`, p.UID, p.PID))
	g.do(t, "release", "")
	g.expect(t, "dumpsys power", "size=0")

	g.do(t, "acquire", "second")
	g.expect(t, "dumpsys power", "size=1")
	g.kill(t, p.PID)
	g.await(t, "dumpsys power", "size=0")
}

func (g guest) testIsolation(t *testing.T) {
	g.Sh(t, "am start -W -n "+settings+"/.Main --es pin 1234")
	g.expect(t, "cat /data/data/"+settings+"/pin", "^1234$")
	victim := g.process(t, settings)
	for _, c := range []struct{ action, arg, want string }{
		{"sh", "echo mine >$HOME/f && cat /data/data/test.probe/f && kill -0 $$", "^mine$"},
		{"sh", "grep Cap /proc/$PPID/status", `CapPrm:\s+0+\nCapEff:\s+0+\nCapBnd:\s+0+\n`},
		{"sh", "cat /data/data/" + settings + "/pin", "(?i)permission denied.*error: exit status"},
		{"sh", "echo x >/data/data/" + settings + "/new", "(?i)permission denied.*error: exit status"},
		{"sh", "cat /data/system/packages.uids", "(?i)permission denied.*error: exit status"},
		{"sh", fmt.Sprint("kill -9 ", victim.PID), "(?i)not permitted.*error: exit status"},
		{"sh", "am force-stop " + settings, "Permission Denial.*FORCE_STOP_PACKAGES"},
		{"sh", "svc power reboot", "Permission Denial.*REBOOT"},
		{"sh", "dumpsys activity", "^Permission Denial.*DUMP[^\n]*$"},
		{"dial", "/dev/socket/zygote", "permission denied"},
		{"dial", "/dev/socket/zygote_secondary", "permission denied"},
		{"dial", "/dev/socket/usap_pool_primary", "permission denied"},
		{"publish", "activity", "^error: "},
		{"publish", settings + ".service", "the names of the package " + settings},
		{"publish", "test.probe.service", "^$"},
	} {
		match(t, c.action+" "+c.arg, g.do(t, c.action, c.arg), c.want)
	}
	if now := g.process(t, settings); now.PID != victim.PID {
		t.Errorf("settings was pid %d and is now %d", victim.PID, now.PID)
	}
}

package framework_test

import (
	"fmt"
	"strings"
	"testing"
)

const goHome = "am start -W -a android.intent.action.MAIN -c android.intent.category.HOME"

func (g guest) testLaunchStates(t *testing.T) {
	start := "am start -W -n " + settings
	g.expect(t, start+"/.Main", `^Starting: Intent \{ cmp=`+settings+`/.Main \}\nStatus: ok\nLaunchState: COLD\nActivity: `+settings+
		`/.Main\nTotalTime: \d+\nWaitTime: \d+\nComplete$`)
	g.expect(t, "dumpsys window", `mCurrentFocus=\S+ u0 `+settings+"/"+settings+".Main")
	pid, zygote := g.process(t, settings).PID, g.process(t, "zygote64").PID

	// With the zygote stopped, only binder can carry these.
	g.Sh(t, fmt.Sprint("kill -STOP ", zygote))
	func() {
		defer g.Sh(t, fmt.Sprint("kill -CONT ", zygote))
		g.Sh(t, "setprop persist.sys.locale fr-CA")
		g.expect(t, start+"/.About", "LaunchState: WARM")
		g.expect(t, goHome, "LaunchState: HOT\nActivity: "+launcher)
		g.expect(t, start+"/.About", "LaunchState: HOT")
	}()
	g.await(t, "logcat -d -s Settings", "ABI prises en charge: x86_64")
	g.await(t, "dumpsys activity activities", launcher+".*STOPPED")
	g.expect(t, "dumpsys activity activities", fmt.Sprintf(`sz=2.*/.About \S+ state=RESUMED pid=%d.*/.Main \S+ state=STOPPED pid=%[1]d.*%s`, pid, launcher))
	g.expect(t, "am start -W -S "+settings, "Stopping: "+settings+".*LaunchState: COLD")
}

func (g guest) testLifecycle(t *testing.T) {
	g.Sh(t, "logcat -c")
	g.Sh(t, "am start -W -n test.probe/.First")
	g.Sh(t, "am start -W -n test.probe/.First --es do start --es arg test.probe/.Second")
	g.await(t, "dumpsys activity", "First.*STOPPED")
	g.Sh(t, "am start -W -n test.probe/.Second --es do finish")
	g.await(t, "logcat -d -s System.out", "Second destroy")
	want := ".First create, .First start, .First resume, .First pause, .First intent, .First resume, " +
		".First pause, .Second create, .Second start, .Second resume, .First stop, " +
		".Second pause, .Second intent, .Second resume, " +
		".Second pause, .First start, .First resume, .Second stop, .Second destroy"
	if got := strings.Join(g.logged(t, "System.out"), ", "); got != want {
		t.Errorf("the callbacks were\n%s\nwant\n%s", got, want)
	}
}

// More callers wait than system_server has binder threads.
func (g guest) testConcurrentLaunches(t *testing.T) {
	const each = 9
	g.Sh(t, "am force-stop test.probe && am force-stop "+settings)
	out := g.Sh(t, strings.Repeat("am start -W -n test.probe/.First & am start -W -n "+settings+"/.Main & ", each)+"wait")
	if n := strings.Count(out, "Status: ok"); n != 2*each {
		t.Errorf("%d of %d launches ended:\n%s", n, 2*each, out)
	}
	g.process(t, probe)
	g.process(t, settings)
}

func (g guest) testForceStop(t *testing.T) {
	g.Sh(t, goHome)
	orphan := g.do(t, "orphan", "")
	g.Sh(t, "test -d /proc/"+orphan)
	if r := g.Try(t, "am force-stop test.probe && ! pidof test.probe"); r.Status != 0 {
		t.Errorf("the app outlived force-stop: %s", r)
	}
	g.Eventually(t, "! test -d /proc/"+orphan)
	g.awaitFocus(t, launcher)
	if dump := g.Sh(t, "dumpsys activity activities; dumpsys activity processes; dumpsys window"); strings.Contains(dump, probe) {
		t.Errorf("the app left traces:\n%s", dump)
	}
	g.refused(t, "am force-stop no.such.app", "no package no.such.app is installed")
}

func (g guest) testCrashes(t *testing.T) {
	g.Sh(t, "logcat -c -b main -b crash")
	g.refused(t, "am start -W -S -n test.probe/.Do --es do fail --es arg 'no disk'", "test.probe crashed: unable to start activity test.probe.Do: no disk")
	g.await(t, "logcat -d -b crash", "Process: test.probe")

	g.do(t, "nothing", "")
	pid := g.process(t, probe).PID
	g.refused(t, "am start -W -n test.probe/.Do --es do panic --es arg boom", "test.probe crashed: panic: boom")
	g.await(t, "logcat -d -b crash", "probe/probe.go")
	own := fmt.Sprint("logcat -d -v brief --pid ", pid)
	g.expect(t, own, "I/System.out[^\n]*last words")
	g.expect(t, own, "W/System.err[^\n]*last complaint")
	g.expect(t, "dumpsys activity exit-info", fmt.Sprintf(`pid=%d reason="crashed: panic: boom"`, pid))
}

func (g guest) testBootAppDeaths(t *testing.T) {
	g.Sh(t, "am force-stop "+settings+" && "+goHome)
	for _, name := range []string{launcher, hello32} {
		old := g.process(t, name).PID
		g.kill(t, old)
		g.await(t, "dumpsys activity exit-info", fmt.Sprintf("%s pid=%d ", name, old))
		g.await(t, "dumpsys activity processes", ":"+name+".*running")
		if g.process(t, name).PID == old {
			t.Errorf("%s is still pid %d", name, old)
		}
	}
	g.awaitFocus(t, launcher)
}

func (g guest) testEarlyDeath(t *testing.T) {
	g.Sh(t, "setprop wrap."+settings+" false")
	defer g.Sh(t, "setprop wrap."+settings+" ''")
	g.refused(t, "am start -W -S -n "+settings+"/.Main", settings+" died before it attached")
	g.awaitFocus(t, launcher)
}

func (g guest) testAttachTimeout(t *testing.T) {
	// The zygote hands the request to a pooled process, which never gets to run.
	pool := g.Eventually(t, "pidof usap64")
	g.Sh(t, "kill -STOP "+pool)
	defer g.Try(t, "kill -CONT "+pool)
	g.refused(t, "am start -W -n "+settings+"/.Main", settings+" failed to attach in time")
	pid := g.expect(t, "dumpsys activity exit-info", settings+` pid=(\d+) reason="failed to attach`)[0]
	g.Eventually(t, "! test -d /proc/"+pid)
	g.awaitFocus(t, launcher)
}

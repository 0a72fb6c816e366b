package framework_test

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// The apps of testdata/apps, which have the same components.
const (
	wide = "test.wide"
	thin = "test.thin"
	lone = "test.lone"
)

func appsConfig(t testing.TB) string {
	return filepath.Join(boottest.Root(t), "tools/e2e/framework/testdata/apps/apps.hcl")
}

// appsBases are the targets to try them on.
var appsBases = []string{boottest.X86}

// tell has one of those apps act.
func (g guest) tell(t *testing.T, app, action, arg string) {
	t.Helper()
	g.Sh(t, fmt.Sprintf("am start -W -n %s/.Do --es do %s --es arg '%s'", app, action, arg))
}

// printed waits until an app has printed a line.
func (g guest) printed(t *testing.T, line string) {
	t.Helper()
	g.await(t, "logcat -d -v raw -s System.out", "^"+regexp.QuoteMeta(line)+"$")
}

func (g guest) awaitScore(t *testing.T, app, pattern string) {
	t.Helper()
	g.await(t, "cat /proc/$(pidof "+app+")/oom_score_adj", "^"+pattern+"$")
}

func TestApps(t *testing.T) {
	for _, base := range appsBases {
		t.Run(base, func(t *testing.T) {
			g := guest{boottest.Boot(t, boottest.Options{
				Target: "apps", Config: appsConfig(t), Vars: map[string]string{"base": base}, Memory: 384,
				Props: map[string]string{"ro.hw_timeout_multiplier": "3", "persist.sys.timezone": "Asia/Tokyo"},
			})}
			t.Run("each kind of app is started for BOOT_COMPLETED", g.testBootCompleted)
			t.Run("Go's library finds what it needs", g.testLibrary)
			t.Run("started services", g.testStartedServices)
			t.Run("bound services", g.testBoundServices)
			t.Run("broadcasts", g.testBroadcasts)
			t.Run("private components", g.testPrivate)
			t.Run("commands", g.testCommands)
			t.Run("memory", g.testMemory)
		})
	}
}

func (g guest) testBootCompleted(t *testing.T) {
	for _, app := range []string{lone, thin, wide} {
		g.printed(t, app+" received android.intent.action.BOOT_COMPLETED map[]")
	}
	uid := g.expect(t, "pm list packages -U "+lone, `uid:(1\d{4})`)[0]
	g.expect(t, "logcat -d -v raw -s System.out | grep ' init '", "^test.lone init "+uid+" /data/data/test.lone$")
	for app, forked := range map[string]string{lone: "0", thin: "64", wide: "64"} {
		g.expect(t, `echo $(( $(cut -d" " -f9 /proc/$(pidof `+app+`)/stat) & 64 ))`, "^"+forked+"$")
	}
	if child, zygote := g.process(t, lone), g.process(t, "zygote64"); child.PPID != zygote.PID {
		t.Errorf("%+v is no child of %+v", child, zygote)
	}
}

func (g guest) testLibrary(t *testing.T) {
	for _, app := range []string{wide, lone} {
		g.tell(t, app, "library", "")
		g.await(t, "logcat -d -v raw -s System.out", "^"+app+` library <nil> <nil> <nil> u0_a\d+ JST true$`)
	}
}

func (g guest) testStartedServices(t *testing.T) {
	g.Sh(t, "am force-stop "+thin)
	g.expect(t, "am startservice -n test.thin/.Plain --ei n 0x10", `^Starting service: Intent \{ cmp=test.thin/.Plain`)
	g.printed(t, "test.thin .Plain start map[n:16]")
	g.expect(t, "dumpsys activity services", `test.thin/.Plain\} state=running pid=\d+ startRequested=true`)
	g.awaitScore(t, thin, "500")
	g.expect(t, "am stopservice -n test.thin/.Plain", "\nService stopped$")
	g.printed(t, "test.thin .Plain destroy")
	g.expect(t, "am stopservice -n test.thin/.Plain", "was not running")
	g.refused(t, "am startservice -n test.thin/.Do", "service class .* does not exist: the package has test.thin/.Plain")

	g.Sh(t, "am startservice -n test.wide/.Plain --ez once true")
	g.printed(t, "test.wide .Plain destroy")

	g.Sh(t, "am startservice -n test.thin/.Sticky --es first 1")
	g.printed(t, "test.thin .Sticky start map[first:1]")
	g.awaitScore(t, thin, "500") // so its callback has returned
	g.kill(t, g.process(t, thin).PID)
	g.printed(t, "test.thin .Sticky start map[]")
	g.Sh(t, "am force-stop "+thin)
}

func (g guest) testBoundServices(t *testing.T) {
	connected := func() {
		t.Helper()
		g.printed(t, "test.wide connected to "+g.Eventually(t, "pidof "+lone))
	}
	g.Sh(t, "am force-stop "+lone)
	g.tell(t, wide, "bind", "test.lone/.Plain")
	connected()
	g.expect(t, "dumpsys activity services", `test.lone/.Plain.*Client \d+:test.wide connected=true`)
	g.awaitScore(t, lone, "100")
	g.kill(t, g.process(t, lone).PID)
	g.printed(t, "test.wide disconnected")
	connected()
	g.tell(t, wide, "unbind", "")
	g.printed(t, "test.lone .Plain destroy")
}

func (g guest) testBroadcasts(t *testing.T) {
	g.expect(t, "am broadcast -a test.PING --ef f 1.50", "\nBroadcast completed: result=0$")
	g.expect(t, "dumpsys activity broadcasts", `Historical: Intent \{ act=test.PING [^\n]* delivered=3`)
	g.printed(t, "test.thin received test.PING map[f:1.5]")
	g.tell(t, wide, "broadcast", "test.PING")
	g.printed(t, "test.lone received test.PING map[]")
	g.tell(t, wide, "broadcast", "android.intent.action.BOOT_COMPLETED")
	g.await(t, "logcat -d -s System.out", "test.wide broadcast failed: .*Permission Denial.*protected broadcast")
}

func (g guest) testPrivate(t *testing.T) {
	for _, request := range []string{"start -n test.lone/.Hidden", "startservice -n test.lone/.Secret", "broadcast -n test.lone/.System"} {
		g.refused(t, "su shell am "+request, "Permission Denial.*is private to its app")
	}
	g.refused(t, "su shell am start -a test.lone.HIDDEN", "unable to resolve")
	g.expect(t, "am start -W -a test.lone.HIDDEN", "Status: ok")
	g.tell(t, wide, "bind", "test.lone/.Secret")
	g.await(t, "logcat -d -s System.out", "test.wide bind failed: .*is private to its app")
	g.tell(t, lone, "start", "test.lone/.Secret")
	g.printed(t, "test.lone .Secret create")
	g.Sh(t, "am force-stop "+lone)
}

func (g guest) testCommands(t *testing.T) {
	g.expect(t, "cmd package list packages -f settings", "^package:/system/app/"+settings+"="+settings+"$")
	g.expect(t, "cmd -l", "activity.*package.*settings")
	g.refused(t, "cmd wifi status", "can't find service: wifi")
	g.expect(t, "pm list features", "feature:android.software.home_screen")

	g.tell(t, wide, "write", "file")
	g.Sh(t, "test -f /data/data/test.wide/folder/file")
	g.expect(t, "su shell pm clear test.wide; ls -A /data/data/test.wide; ! pidof test.wide", "^Success$")
	g.expect(t, "! pm clear no.such", `^Failure \[no package no.such is installed`)

	g.expect(t, "settings put global a 'one two'; settings get global a; settings get secure a", "^one two\nnull$")
	g.expect(t, "cmd settings list global; settings delete global a; settings list global", "^a=one two\nDeleted 1 rows$")
	g.refused(t, "settings get local a", "invalid namespace")
	g.refused(t, "su 10000 settings put global a 1", "Permission Denial")

	g.expect(t, "dumpsys meminfo", `\dK: system_server \(pid \d+\) shared=[1-9][\d,]*K private=[1-9][\d,]*K.*Total RAM`)
	g.expect(t, "dumpsys meminfo "+hello32, `process:\n +[\d,]+K: `+hello32+` [^\n]*\n\n\*\* MEMINFO in pid \d+ \[`+hello32+`\]`)
}

func (g guest) testMemory(t *testing.T) {
	for _, app := range []string{thin, lone, wide} {
		g.tell(t, app, "nothing", "")
	}
	for app, score := range map[string]string{hello32: "-800", wide: "0", launcher: "600", lone: "700", thin: `9\d\d`} {
		g.awaitScore(t, app, score)
	}
	persistent := g.process(t, hello32).PID
	// One shell does both, since there will be no memory to start another.
	g.Sh(t, "pid=$(pidof test.wide); am start -n test.wide/.Do --es do hoard; while test -d /proc/$pid; do :; done")
	g.await(t, "dumpsys activity exit-info", `package=test.wide .*LOW_MEMORY`)
	g.expect(t, "dumpsys activity exit-info "+thin, `^[^\n]+(\n[^\n]* package=test.thin [^\n]*)+$`)
	g.expect(t, "dumpsys activity exit-info", `package=test.thin [^\n]*LOW_MEMORY.*package=test.thin [^\n]*reason="died"`)
	if now := g.process(t, hello32).PID; now != persistent {
		t.Errorf("the persistent app was killed: its pid went from %d to %d", persistent, now)
	}
}

func TestRunNamesWhatAppsLeaveInTheZygote(t *testing.T) {
	r := boottest.Zygoboot(t, "run", "--config", appsConfig(t), "messy",
		"--timeout", "4m", "--prop", "ro.hw_timeout_multiplier=3", "--exec", "true")
	if r.Status != 0 {
		t.Fatal(r)
	}
	report := match(t, "run", r.Stderr, `left something behind:\n(.*)\nMove .*preload = true`)[0]
	for _, want := range []string{
		`example.com/apps/library left a goroutine \(from example.com/apps/library.init`,
		`example.com/apps/library left /proc/version open`,
		`example.com/apps/messy left a goroutine \(from os/signal[^\n]*so no app can be forked`,
		`the preload hook of test.messy left a goroutine`,
	} {
		match(t, "run", report, want)
	}
	match(t, "run", report, `^([^\n]+\n){3}[^\n]+$`)
}

func TestRunIsSilentAboutAppsThatLeaveNothing(t *testing.T) {
	r := boottest.Zygoboot(t, "run", "--warm", "--config", appsConfig(t), "apps",
		"--timeout", "4m", "--prop", "ro.hw_timeout_multiplier=3", "--exec", "true")
	if r.Status != 0 || strings.Contains(r.Stderr, "warning") {
		t.Error(r)
	}
}

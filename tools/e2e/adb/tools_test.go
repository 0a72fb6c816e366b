package adb

import (
	"regexp"
	"strings"
	"testing"
)

// expectShell checks what a command prints, on either stream and whatever its status.
func (c *client) expectShell(t *testing.T, command, pattern string) {
	t.Helper()
	got := strings.TrimSpace(c.try(t, "shell", "exec 2>&1; "+command).Stdout)
	if !regexp.MustCompile(pattern).MatchString(got) {
		t.Errorf("%s printed\n%s\nwant %s", command, got, pattern)
	}
}

// testWhatToolsRead asks what adb's libraries and log viewers ask.
func (b bench) testWhatToolsRead(t *testing.T) {
	const app = "com.zygoboot.settings"
	b.expectShell(t, "am force-stop "+app+"; monkey -p "+app+" -c android.intent.category.LAUNCHER 1", `^Events injected: 1$`)
	pid := strings.TrimSpace(b.run(t, "shell", "pidof", app))
	user := strings.TrimSpace(b.run(t, "shell", "ps", "-o", "USER=", "-p", pid))
	for command, pattern := range map[string]string{
		"dumpsys activity top | grep ACTIVITY":  `^ACTIVITY ` + app + `/\.Main [0-9a-f]+ pid=` + pid + `$`,
		"dumpsys activity activities":           `TaskRecord\{#\d+ A=` + app + ` [^A]*$`,
		"dumpsys meminfo " + app:                `TOTAL +[1-9]\d*( +\d+){6}\n`,
		"dumpsys package " + app:                `(?s)versionCode=0.*PackageSignatures\{.*\[\]\}.*pkgFlags=\[ SYSTEM HAS_CODE \]`,
		"dumpsys battery":                       `AC powered: true`,
		"dumpsys power":                         `mHoldingDisplaySuspendBlocker=false`,
		"settings get system screen_brightness": `^null$`,
		"monkey -p no.such.app 1":               `No activities found`,

		"run-as " + app + " sh -c 'whoami; pwd; grep CapEff /proc/self/status'": `^` + user + `\n/data/.*/` + app + `\nCapEff:\s0+$`,
		"run-as " + app + " ls ../com.zygoboot.launcher":                        `Permission denied`,
		"run-as " + app + " run-as com.zygoboot.launcher id":                    `only root may`,
		"su shell run-as " + app + " id":                                        `package not debuggable`,
		"run-as no.such.app id":                                                 `is not installed`,
	} {
		b.expectShell(t, command, pattern)
	}

	b.run(t, "shell", "am", "force-stop", app)
	started := `: Start proc ` + pid + `:` + app + `/` + strings.ReplaceAll(user, "_", "") + ` for activity \{` + app + `/\.Main\}\n`
	ended := `: Process ` + app + ` \(pid ` + pid + `\) has died\n`
	eventually(t, "the log has the app's start and end", func() bool {
		return regexp.MustCompile(`(?s)` + started + `.*` + ended).MatchString(b.run(t, "logcat", "-d", "-s", "ActivityManager"))
	})
	if got := b.run(t, "remount"); got != "remount succeeded\n" {
		t.Errorf("remount printed %q", got)
	}
}

package zygote_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestAppProcess(t *testing.T) {
	g := boottest.Boot(t, boottest.Options{Props: map[string]string{"ro.zygote": "zygote64"}})

	t.Run("exit statuses", func(t *testing.T) {
		for command, want := range map[string]boottest.Result{
			"app_process":                                          {Status: 10, Stderr: "no class name or --zygote"},
			"app_process64 -Xzygote /system/bin":                   {Status: 10, Stderr: "Usage:"},
			"app_process32 /system/bin":                            {Status: 10, Stderr: "Usage:"},
			"app_process32 /system/bin --zygote":                   {Status: 11, Stderr: "ro.product.cpu.abilist32"},
			"app_process64 /system/bin --zygote --abi-list=":       {Status: 11, Stderr: "no ABI list"},
			"app_process64 /system/bin --zygote":                   {Status: 1, Stderr: "ANDROID_SOCKET_zygote is not set"},
			"app_process64 /system/bin com.android.commands.am.Am": {Status: 2, Stderr: "usage: am start"},
			"app_process64 /system/bin android.app.ActivityThread": {Status: 1, Stderr: "use `am start`"},
			"app_process64 /system/bin no.Such":                    {Status: 1, Stderr: "android.app.ActivityThread"},
		} {
			if r := g.Try(t, command); r.Status != want.Status || !strings.Contains(r.Stderr, want.Stderr) {
				t.Errorf("%s: %v\nwant status %d and %q", command, r, want.Status, want.Stderr)
			}
		}
	})

	t.Run("boot progress", func(t *testing.T) {
		inOrder := regexp.MustCompile(`(?s)boot_progress_start: \d+.*boot_progress_preload_start: \d+.*boot_progress_preload_end: \d+`)
		if events := g.Sh(t, "logcat -d -b events"); !inOrder.MatchString(events) {
			t.Errorf("the events are:\n%s", events)
		}
	})

	t.Run("idle collection", func(t *testing.T) {
		g.Eventually(t, "logcat -d -s Zygote | grep 'collected garbage while idle'")
	})

	t.Run("runtime restart", func(t *testing.T) {
		if log := g.Sh(t, "logcat -d -s Zygote"); !strings.Contains(log, "first time") || strings.Contains(log, "runtime restart") {
			t.Errorf("after a first boot the log is:\n%s", log)
		}
		old := g.Sh(t, "pidof zygote64 usap64 com.zygoboot.launcher")
		g.Sh(t, "kill -9 $(pidof system_server)")
		g.Eventually(t, "logcat -d -s Zygote | grep 'runtime restart' && pidof com.zygoboot.launcher && pidof usap64")
		g.Sh(t, "logcat -d | grep 'system_server .* was killed by SIGKILL'")
		g.Eventually(t, "for pid in "+old+"; do ! test -e /proc/$pid || exit 1; done")
	})
}

func TestUnknownVariant(t *testing.T) {
	r := boottest.Zygoboot(t, "run", boottest.X86, "--prop", "ro.zygote=zygote64-32", "--exec", "true")
	if r.Status == 0 || !strings.Contains(r.Stderr, "zygote32, zygote32_64, zygote64, zygote64_32") {
		t.Errorf("want a failure that lists the known values: %v", r)
	}
}

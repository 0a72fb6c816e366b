package framework_test

import (
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestAStoppedSystemServerIsReplaced(t *testing.T) {
	g := guest{boottest.Boot(t, boottest.Options{Props: map[string]string{"ro.system_server.watchdog_timeout": "9"}})}
	pid := g.Sh(t, "pidof system_server")
	count := g.Sh(t, "getprop sys.system_server.start_count")
	g.Sh(t, "setprop sys.boot_completed 0 && kill -STOP "+pid)
	g.Eventually(t, "test $(getprop sys.system_server.start_count) -gt "+count+" && test $(getprop sys.boot_completed) = 1")
	g.expect(t, "logcat -d -b crash -v tag", `Watchdog: \*\*\* WATCHDOG KILLING SYSTEM PROCESS: system_server \(pid `+pid+`\).*goroutine \d+.*looper\.\(\*Looper\)\.Loop`)
	g.checkTree(t)
}

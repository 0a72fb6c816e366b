//go:build long

package framework_test

import (
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func init() { appsBases = append(appsBases, boottest.ARM64) }

// It downloads that release. Bit 0x40 of a process's flags says "forked without exec".
func TestAModuleOfANewerGoIsForked(t *testing.T) {
	t.Setenv("GOTOOLCHAIN", "local")
	dir := newModule(t, map[string]string{"go.mod": "module example.com/t\n\ngo 1.27.5"})
	const script = `am start -W com.example.a/.Main >/dev/null; echo $(( $(cut -d" " -f9 /proc/$(pidof com.example.a)/stat) & 64 ))`
	if r := zygobootIn(t, dir, "run", "--timeout", "20m", "--exec", script); r.Stdout != "64\n" {
		t.Error(r)
	}
}

func TestAnInitThatHangsCostsOnlyItsApp(t *testing.T) {
	g := bootInits(t, map[string]string{"test.stuck": "1"})
	match(t, "the warnings", g.Warnings(), "test.stuck is not installed: [^\n]*still running after 15s")
	g.expect(t, "am start -W -n test.second/.Main && ! pidof test.stuck:describe", "Status: ok")
}

func TestTheWatchdogLeavesASoundSystemServerAlone(t *testing.T) {
	g := guest{boottest.Boot(t, boottest.Options{Props: map[string]string{"ro.system_server.watchdog_timeout": "18"}})}
	g.expect(t, "sleep 40; getprop sys.system_server.start_count; logcat -d -s Watchdog", "^1$")
}

// Package property_test tries the system properties in a booted guest.
package property_test

import (
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

const script = `
service idler /system/bin/sleep 1000
    disabled

on property:debug.ping=*
    setprop debug.pong ${debug.ping}
`

func TestProperties(t *testing.T) { testProperties(t, boottest.X86, "386") }

func testProperties(t *testing.T, target, arch32 string) {
	probe := boottest.Program{Package: "./tools/e2e/property/probe", GOARCH: arch32}.Compile(t)
	long := strings.Repeat("a long, read-only value ", 20)
	g := boottest.Boot(t, boottest.Options{
		Target:  target,
		Props:   map[string]string{"ro.test.long": long},
		Scripts: []string{boottest.WriteFile(t, "test.rc", script)},
		Files:   []initramfs.Copy{probe},
	})

	t.Run("getprop and setprop", func(t *testing.T) {
		const commands = `setprop test.a '-1 é' && getprop test.a && getprop test.unset -2 && getprop test.unset &&
			setprop ro.test.once 1 && getprop | grep '^.test.a' && getprop ro.test.long && stat -c '%a %U' /dev/__properties__`
		if got, want := g.Sh(t, commands), "-1 é\n-2\n\n[test.a]: [-1 é]\n"+long+"\n444 root"; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	})

	t.Run("refusals", func(t *testing.T) {
		for command, want := range map[string]string{
			"setprop ro.zygote other":                   "only once",
			"setprop a..b 1":                            "a name is",
			"setprop test.b " + strings.Repeat("x", 92): "91 bytes",
			"su u0_a7 setprop ctl.stop zygote":          "permission denied",
			"su u0_a7 setprop sys.powerctl shutdown":    "permission denied",
			"su u0_a7 setprop debug.x 1":                "permission denied",
			"su shell setprop persist.sys.x 1":          "permission denied",
			"su system setprop init.svc.zygote stopped": "permission denied",
			"su shell stop":                             "Must be root",
			"start absent":                              "Unable to start service 'absent'",
		} {
			if r := g.Try(t, command); r.Status != 1 || !strings.Contains(r.Stderr, want) {
				t.Errorf("%s: %v; want status 1 and %q", command, r, want)
			}
		}
		if r := g.Try(t, "setprop ctl.start absent"); !strings.Contains(r.Stderr, "logcat -d -s init has the reason") {
			t.Errorf("the refusal does not say where to look: %v", r)
		}
		g.Eventually(t, "logcat -d -s init | grep 'service absent not found'")
		if got := g.Sh(t, "getprop init.svc.zygote; getprop ro.zygote"); got != "running\nzygote64_32" {
			t.Errorf("a refused request took effect: %q", got)
		}
	})

	t.Run("a client's set fires triggers", func(t *testing.T) {
		g.Sh(t, "su shell setprop debug.ping 42")
		g.Eventually(t, `[ "$(getprop debug.pong)" = 42 ]`)
	})

	t.Run("start, restart and stop", func(t *testing.T) {
		if got := g.Sh(t, "start idler && getprop init.svc.idler"); got != "running" {
			t.Errorf("on return from start, the service is %q", got)
		}
		first := g.Eventually(t, "pidof sleep")
		g.Sh(t, "su system setprop ctl.restart idler")
		g.Eventually(t, "pidof -o "+first+" sleep")
		g.Sh(t, "stop idler")
		g.Eventually(t, `[ "$(getprop init.svc.idler)" = stopped ] && ! pidof sleep`)
	})

	t.Run("a 32-bit process waits and reads the same", func(t *testing.T) {
		got := g.Sh(t, probe.Path+` await test.go now > /tmp/32 &
			until [ "$(getprop debug.probe)" = waiting ]; do sleep 0.1; done
			setprop test.go now; wait; grep -E '^.(ro|test)[.]' /tmp/32; echo; getprop | grep -E '^.(ro|test)[.]'`)
		narrow, wide, _ := strings.Cut(got, "\n\n")
		if narrow != wide || !strings.Contains(narrow, long) || !strings.Contains(narrow, "[test.go]: [now]") {
			t.Errorf("32-bit:\n%s\n64-bit:\n%s", narrow, wide)
		}
	})

	t.Run("stop and start the framework", func(t *testing.T) {
		g.Sh(t, "stop")
		g.Eventually(t, "! pidof zygote64 zygote system_server com.zygoboot.hello32")
		g.Sh(t, "start")
		g.Eventually(t, "pidof system_server && pidof com.zygoboot.hello32")
	})
}

//go:build long

package adb

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// `zygoboot run` boots its machine again after a reboot, as a board does.
func TestBenchOfADevice(t *testing.T) {
	c, port := newClient(t), boottest.FreePort(t)
	script := boottest.WriteFile(t, "gateway.rc", `service gateway /system/bin/sh -c "sleep 3; setprop vendor.gateway.ready 1; sleep 1000"
    class main
    user system
`)
	board := boottest.Command(t, "run", boottest.X86, "--adb", strconv.Itoa(port), "--rc", script, "--timeout", "20m")
	board.Dir = t.TempDir()
	if err := board.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = board.Process.Kill(); _ = board.Wait() })
	c.connect(t, port, "device")

	bench := boottest.Command(t, "bench", "--device", loopback(port), "--runs", "2", "--until", "vendor.gateway.ready=1")
	bench.Dir = t.TempDir()
	bench.Env = append(bench.Environ(), append(c.env(), fmt.Sprint("ANDROID_ADB_SERVER_PORT=", c.port))...)
	r := boottest.Run(t, bench)
	t.Log(r.Stdout)
	for _, want := range []string{boottest.X86 + ", ", "the median of 2 runs", "service gateway *", "\nsystem_server ", "\nready ", "\nhost ", "not in the kernel's clock"} {
		if r.Status != 0 || !strings.Contains(r.Stdout, want) {
			t.Fatalf("no %q in %v", want, r)
		}
	}
}

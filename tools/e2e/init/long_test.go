//go:build long

package init_test

import (
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestScriptsOnARM64(t *testing.T)        { testScripts(t, boottest.ARM64, "arm64") }
func TestAndroidScriptsOnARM64(t *testing.T) { testAndroidScripts(t, boottest.ARM64, false) }

func TestCriticalServiceReboots(t *testing.T) {
	script := boottest.WriteFile(t, "vital.rc", "service vital /system/bin/false\n  disabled\n  critical window=10 target=vital-died\n")
	g := guest{boottest.Boot(t, withGrace(boottest.Options{Scripts: []string{script}}))}
	g.Sh(t, "start vital")
	_ = g.Wait(boottest.Context(t)) // how it ended is checked below
	g.await(t, control.Fatal, "vital", "died 5 times within 10m0s")
	if want := "Restarting system with command 'vital-died'"; !strings.Contains(g.Console(), want) {
		t.Errorf("the console lacks %q:\n%s", want, g.Console())
	}
}

func TestGreedyServicesSpareInit(t *testing.T) {
	g := guest{boottest.Boot(t, boottest.Options{Memory: 256, Files: probe(t, "amd64", "/tmp/probe"), Scripts: []string{boottest.WriteFile(t, "greedy.rc", `
service hog /tmp/probe hog
    disabled
    oneshot
service bomb /tmp/probe forkbomb
    disabled
    oneshot
`)}})}
	g.Sh(t, "start hog")
	g.await(t, control.Exit, "hog", "killed by SIGKILL")
	g.Sh(t, "echo 500 > /proc/sys/kernel/threads-max; start bomb") // so that tasks run out before memory
	g.await(t, control.Exit, "bomb", "")
	g.awaitProperty(t, "init.svc.bomb", "stopped")
	g.Eventually(t, "dmesg | grep 'fork rejected by pids controller'")
	g.Eventually(t, "! pidof /tmp/probe")
}

func TestMissingDataDiskEndsTheBoot(t *testing.T) {
	o := withGrace(boottest.Options{})
	o.Props["ro.boot.userdata"] = "1"
	g := guest{boottest.Start(t, o)}
	g.await(t, control.Fatal, "/data", "/dev/block/by-name/userdata did not appear")
}

func TestDiskCommands(t *testing.T) {
	g := guest{boottest.Boot(t, boottest.Options{Data: t.TempDir() + "/data.img", Scripts: []string{"testdata/disk.rc"}})}
	g.awaitProperty(t, "test.swap", "on")
	g.expect(t, "cat /proc/swaps /data/before_remount", "/data/swap file 1020 0 5", "kept")
	g.expect(t, "dmesg | grep EXT4", "unmounting")
	g.Eventually(t, "grep zygote /data/bootchart/proc_ps.log")
	g.Sh(t, "setprop test.swap off")
	g.Eventually(t, "! grep /data/swap /proc/swaps")
}

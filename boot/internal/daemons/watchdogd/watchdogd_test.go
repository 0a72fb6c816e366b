package watchdogd

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
	"time"
)

func TestArguments(t *testing.T) {
	for args, want := range map[string][2]time.Duration{"": {10, 10}, "3": {3, 10}, "10 20": {10, 20}} {
		interval, margin, err := parseArguments(strings.Fields(args))
		if err != nil || interval != want[0]*time.Second || margin != want[1]*time.Second {
			t.Errorf("%q gives %v, %v, %v", args, interval, margin, err)
		}
	}
	for _, args := range []string{"0", "-1", "ten", "1 2 3", "1 70000"} {
		if _, _, err := parseArguments(strings.Fields(args)); err == nil {
			t.Errorf("%q is accepted", args)
		}
	}
}

func TestAShortTimeoutIsFedMoreOften(t *testing.T) {
	for granted, want := range map[time.Duration]time.Duration{15: 5, 30: 10, 44: 10} {
		if got := intervalFor(10*time.Second, 30*time.Second, granted*time.Second); got != want*time.Second {
			t.Errorf("with a timeout of %d s the interval is %v", granted, got)
		}
	}
}

func TestOnlyAPiWithoutFirmwareIsTakenForEmulated(t *testing.T) {
	pi := &fstest.MapFile{Data: []byte("raspberrypi,3-model-b\x00brcm,bcm2837\x00")}
	if !isEmulatedPi(fstest.MapFS{"compatible": pi}) {
		t.Error("QEMU's Pi passes for real")
	}
	for _, tree := range []fstest.MapFS{{}, {"compatible": pi, "serial-number": {}}, {"compatible": pi, "system/linux,revision": {}}} {
		if isEmulatedPi(tree) {
			t.Errorf("%v passes for QEMU's Pi", tree)
		}
	}
}

func TestOnlyARebootLeavesTheWatchdogRunning(t *testing.T) {
	for powerctl, want := range map[string]string{"reboot,shell": "", "shutdown,shell": "V", "": "V"} {
		file, err := os.Create(filepath.Join(t.TempDir(), "watchdog0"))
		if err != nil {
			t.Fatal(err)
		}
		defer file.Close()
		if err := release(map[string]*watchdog{"": {file: file}}, powerctl); err != nil {
			t.Fatal(err)
		}
		if got, err := os.ReadFile(file.Name()); err != nil || string(got) != want {
			t.Errorf("for %q the device got %q, %v", powerctl, got, err)
		}
	}
}

//go:build long

package init_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestRealFirmwares(t *testing.T) {
	for _, c := range []struct {
		variable string
		board    string
		daemon   string // registers with servicemanager, and needs no hardware
	}{
		{"ZYGOBOOT_TEST_ANDROID_12L", "bonito", "suspend_control"},
		{"ZYGOBOOT_TEST_ANDROID_9", "unknown", "installd"},
	} {
		t.Run(c.variable, func(t *testing.T) {
			sources := filepath.SplitList(os.Getenv(c.variable))
			if len(sources) == 0 {
				t.Skipf("a real firmware is no part of this project; name its folder in %s", c.variable)
			}
			t.Run("stand-ins", func(t *testing.T) {
				_, run := bootFirmware(t, sources[0], "getprop ro.hardware; getprop init.svc.vold", boottest.X86)
				wantTexts(t, run.Stdout, c.board+"\nrunning\n")
			})
			t.Run("real programs", func(t *testing.T) {
				command := "until service list | grep " + c.daemon + "; do sleep 2; done"
				_, run := bootFirmware(t, sources[0], command, boottest.ARM64, "--android", sources[0])
				wantTexts(t, run.Stdout, c.daemon)
			})
		})
	}
}

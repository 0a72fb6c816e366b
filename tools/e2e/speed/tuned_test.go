//go:build long

package speed

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestTunedKernels(t *testing.T) {
	for _, target := range targets {
		t.Run(target, func(t *testing.T) {
			g := boottest.Boot(t, boottest.Options{Target: target + "-fast", Data: filepath.Join(t.TempDir(), "data.img"), ADBPort: boottest.FreePort(t)})
			g.Sh(t, "pidof com.zygoboot.hello32 && am start -W -n com.zygoboot.settings/.Main && grep ' /data ext4' /proc/mounts")
			g.Eventually(t, "ip addr | grep 10.0.2.15")
			if version := g.Sh(t, "cat /proc/version"); !strings.Contains(version, "zygoboot@zygoboot") {
				t.Errorf("not a kernel that we built: %s", version)
			}
			if err := g.PowerOff(boottest.Context(t)); err != nil {
				t.Error(err)
			}
		})
	}
}

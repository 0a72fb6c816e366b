package run

import (
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// The other types are those of the built-in targets.
func TestAMicrovmHasItsLinkAndDevices(t *testing.T) {
	config := boottest.WriteFile(t, "microvm.hcl", "target \"qemu-x86_64\" {\n machine { type = \"microvm\" }\n}\n")
	g := boottest.Boot(t, boottest.Options{Config: config, Data: t.TempDir() + "/data.img"})
	g.Sh(t, "grep ' /data ext4' /proc/mounts && ! ls /sys/bus/pci/devices/*")
}

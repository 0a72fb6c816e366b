//go:build long

package android

import (
	"testing"

	at "github.com/zygoboot/zygoboot/internal/androidtest"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// QEMU runs none of the Pi's firmware, which is not in Debian's main component.
func TestRaspberryPi(t *testing.T) {
	firmware := at.Folder(t, at.Files{"bootcode.bin": "made up", "start.elf": "made up", "fixup.dat": "made up"})
	onBoard(t, "rpi3", map[string]string{"pi_firmware": firmware})
}

func TestTunedKernel(t *testing.T) {
	tree := at.Folder(t, at.Files{"bin/linker64": probe(t, "amd64")})
	g := boottest.Boot(t, boottest.Options{Target: boottest.X86 + "-fast", Android: []string{tree}})
	expect(t, g, map[string]string{"/system/bin/linker64 where": "/system/bin/linker64"})
}

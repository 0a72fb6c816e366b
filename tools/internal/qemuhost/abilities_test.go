package qemuhost

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/initramfs"
)

const sparseQEMU = `#!/bin/sh
case $* in
--version) echo 'QEMU emulator version 9.1.0' ;;
*-device*) printf 'Storage devices:\nname "virtio-blk-pci", bus PCI, alias "virtio-blk"\n\nname "%s", desc "a, b, c"\n' "$MODULE" ;;
*-netdev*) printf 'Available netdev backend types:\nsocket\ntap\n' ;;
esac
`

func TestRequire(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("PATH", dir)
	t.Setenv("ZYGOBOOT_CACHE", t.TempDir())
	if err := os.WriteFile(filepath.Join(dir, Binary(initramfs.X86_64)), []byte(sparseQEMU), 0o755); err != nil {
		t.Fatal(err)
	}
	require := func(args, want string) {
		t.Helper()
		build, err := Identify(t.Context(), initramfs.X86_64)
		if err != nil {
			t.Fatal(err)
		}
		err = build.Require(t.Context(), strings.Fields(args))
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", args, err, want)
		}
	}
	require("-device virtio-blk-pci,drive=a -device virtio-blk -netdev socket,id=a -accel tcg -name user", "")
	require("-device b", "lacks -device b,")
	require("-device virtio-gpu-pci,edid=off -netdev user -netdev user,id=b", "lacks -device virtio-gpu-pci and -netdev user, which")
	t.Setenv("MODULE", "virtio-gpu-pci")
	require("-device virtio-gpu-pci,edid=off", "")
}

package qemuhost

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/zygoboot/zygoboot/initramfs"
)

func TestAtLeast(t *testing.T) {
	for version, want := range map[string]bool{
		"6.2.0": false, "7.2.22": false, "8.0.90": false, "": false, "unknown": false,
		"8.1.0": true, "8.2.2": true, "9.0.0": true, "10.0.3": true, "11.1.0-rc1": true,
	} {
		if got := (Build{Version: version}).AtLeast(8, 1); got != want {
			t.Errorf("%q is at least 8.1: got %v", version, got)
		}
	}
}

func TestAWrapperIsAskedEachTime(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("PATH", dir)
	t.Setenv("ZYGOBOOT_CACHE", t.TempDir())
	script := "#!/bin/sh\necho \"QEMU emulator version $WRAPPED (Debian)\"\n"
	if err := os.WriteFile(filepath.Join(dir, Binary(initramfs.X86_64)), []byte(script), 0o755); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"10.0.3", "7.2.22"} {
		t.Setenv("WRAPPED", want)
		if got, err := Identify(t.Context(), initramfs.X86_64); got.Version != want || err != nil {
			t.Errorf("got %+v, %v; want version %s", got, err, want)
		}
	}
}

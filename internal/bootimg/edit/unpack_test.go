package edit

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/bootimg/imgtest"
)

func unpackTo(t *testing.T, img *bootimg.Image, dir string) {
	t.Helper()
	_, err := Unpack(img, dir, UnpackOptions{})
	must(t, err)
}

func unpacked(t *testing.T, file []byte) (dir string) {
	t.Helper()
	dir = t.TempDir()
	unpackTo(t, imgtest.Decoded(t, file), dir)
	return dir
}

func TestUnpackNames(t *testing.T) {
	img := imgtest.Example(bootimg.KindVendorBoot, 4)
	img.Fragments[0].Name = "/../../../escape"
	dir := unpacked(t, imgtest.Encoded(t, img))
	want := []string{"bootconfig", "bootimg.json", "dtb", "remainder", "vendor-ramdisk-by-name/ramdisk_modules", "vendor_ramdisk00", "vendor_ramdisk01"}
	if got := imgtest.FilesBelow(t, dir); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if !bytes.Equal(imgtest.ReadFile(t, dir, "vendor-ramdisk-by-name/ramdisk_modules"), imgtest.Noise(201)) {
		t.Error("the link does not lead to its fragment")
	}
}

func TestUnpackDoesNotWriteThroughLinks(t *testing.T) {
	dir, precious := t.TempDir(), filepath.Join(t.TempDir(), "precious")
	must(t, os.WriteFile(precious, []byte("mine"), 0o644))
	must(t, os.Symlink(precious, filepath.Join(dir, "kernel")))
	must(t, os.Link(precious, filepath.Join(dir, "ramdisk")))
	unpackTo(t, imgtest.Decoded(t, imgtest.Encoded(t, imgtest.Example(bootimg.KindBoot, 3))), dir)
	if got := imgtest.ReadFile(t, precious); string(got) != "mine" {
		t.Errorf("a file elsewhere now has %d bytes", len(got))
	}
}

func must(t *testing.T, err error) {
	if t.Helper(); err != nil {
		t.Fatal(err)
	}
}

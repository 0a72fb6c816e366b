package bootimg

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func unpacked(t *testing.T, file []byte) (dir string) {
	t.Helper()
	dir = t.TempDir()
	must(t, decoded(t, file).Unpack(dir))
	return dir
}

func filesBelow(t *testing.T, dir string) (names []string) {
	t.Helper()
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() {
			names = append(names, name)
		}
		return err
	}))
	return names
}

func TestUnpackNames(t *testing.T) {
	img := example(KindVendorBoot, 4)
	img.Fragments[0].Name = "/../../../escape"
	dir := unpacked(t, encoded(t, img))
	want := []string{"bootconfig", "bootimg.json", "dtb", "remainder", "vendor-ramdisk-by-name/ramdisk_modules", "vendor_ramdisk00", "vendor_ramdisk01"}
	if got := filesBelow(t, dir); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if !bytes.Equal(readFile(t, dir, "vendor-ramdisk-by-name/ramdisk_modules"), noise(201)) {
		t.Error("the link does not lead to its fragment")
	}
}

func TestUnpackDoesNotWriteThroughLinks(t *testing.T) {
	dir, precious := t.TempDir(), filepath.Join(t.TempDir(), "precious")
	must(t, os.WriteFile(precious, []byte("mine"), 0o644))
	must(t, os.Symlink(precious, filepath.Join(dir, "kernel")))
	must(t, os.Link(precious, filepath.Join(dir, "ramdisk")))
	must(t, decoded(t, encoded(t, example(KindBoot, 3))).Unpack(dir))
	if got := readFile(t, precious); string(got) != "mine" {
		t.Errorf("a file elsewhere now has %d bytes", len(got))
	}
}

package boards

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// A guest has block devices and a sysfs that are real, and that are nobody's disks.
func TestFlashToAGuestsDisks(t *testing.T) {
	dir := t.TempDir()
	image := bytes.Repeat([]byte("an image"), 300<<10)
	files := map[string][]byte{"disk.img": image, "large": bytes.Repeat([]byte{0xff}, 4<<20), "small": make([]byte, 1<<20)}
	files["manifest.json"] = fmt.Appendf(nil, `{"version": 1, "outputs": {"disk.img": "%x"}}`, sha256.Sum256(image))
	var disks []string
	for name, content := range files {
		must(t, os.WriteFile(filepath.Join(dir, name), content, 0o644))
	}
	for _, name := range []string{"large", "small"} {
		disks = append(disks, "-drive", "if=none,format=raw,id="+name+",file="+filepath.Join(dir, name), "-device", "virtio-blk-pci,drive="+name+",serial="+name)
	}
	program := boottest.Program{Package: "./tools/zygoboot", GOARCH: "amd64", Flags: []string{"-ldflags=-s"}}.Compile(t)
	g := boottest.Boot(t, boottest.Options{
		Files: []initramfs.Copy{
			program,
			{Source: filepath.Join(dir, "disk.img"), Path: "/out/card/disk.img"},
			{Source: filepath.Join(dir, "manifest.json"), Path: "/out/card/manifest.json"},
		},
		Data: filepath.Join(dir, "data"), Args: disks, Memory: 512,
	})
	device := func(serial string) string {
		return "/dev/" + filepath.Base(filepath.Dir(g.Eventually(t, "grep -l "+serial+" /sys/block/vd*/serial")))
	}
	flash := func(dest string) boottest.Result {
		return g.Exec(t, program.Path, "flash", "--out", "/out", "card", dest, "--yes")
	}
	for dest, want := range map[string]string{
		device("userdata"):            `mounted on "/data"`,
		"/dev/block/by-name/userdata": "is a partition",
		device("small"):               "too small",
		"/dev/sdz":                    "no file is made under /dev",
		"/dev/null":                   "neither a disk nor a regular file",
	} {
		if result := flash(dest); result.Status == 0 || !strings.Contains(result.Stderr, want) {
			t.Errorf("%s: want %q, got %v", dest, want, result)
		}
	}
	if result := flash(device("large")); result.Status != 0 || !strings.Contains(result.Stderr, "4.2 MB") {
		t.Fatal(result)
	}
	g.Close() // pulls the plug, so what was not synced is lost
	got, err := os.ReadFile(filepath.Join(dir, "large"))
	must(t, err)
	if !bytes.Equal(got, append(image, files["large"][len(image):]...)) {
		t.Error("the disk does not hold the image and then what it held")
	}
}

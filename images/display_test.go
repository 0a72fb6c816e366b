package images_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
)

func TestDisplayBlock(t *testing.T) {
	for _, c := range []struct{ base, block, want string }{
		{"qemu-arm64", "", "display_size=480x800\n"},
		{"generic-x86_64", "width = 1920\nheight = 1080", "display_size=1920x1080\n"},
		{"generic-x86_64", "", "no size"},
		{"qemu-arm64", "width = 800", "both width and height"},
		{"qemu-arm64", "width = 800\nheight = -1", "the height is -1; want 240 to 4096"},
		{"qemu-arm64", "width = 99999\nheight = 800", "the width is 99999"},
		{"qemu-arm64", "rotation = 270", "orientation=ORIENTATION_270\n"},
		{"qemu-arm64", "rotation = 45", "the rotation is 45; want 0, 90, 180 or 270"},
		{"qemu-arm64", "fullscreen = true", "ro.wm.fullscreen=1\n"},
		{"qemu-arm64", `fonts = ["t.hcl"]`, "t.hcl is not a TrueType or OpenType font"},
		{"qemu-arm64", `fonts = ["none.ttf"]`, "none.ttf: no such file"},
		{"qemu-arm64", `fonts = ["/dev/zero"]`, "the limit for a font"},
	} {
		got, err := displayProperties(t, "target \"t\" {\nextends = \""+c.base+"\"\ndisplay {\n"+c.block+"\n}\n}\n")
		if err != nil {
			got = err.Error()
		} else if !strings.Contains(got, "display_size") {
			got = "no size"
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

// displayProperties returns the build.prop of the target t, which must have surfaceflinger's script.
func displayProperties(t *testing.T, hcl string) (string, error) {
	file := filepath.Join(t.TempDir(), "t.hcl")
	if err := os.WriteFile(file, []byte(hcl), 0o644); err != nil {
		return "", err
	}
	config, err := images.Load(images.LoadOptions{Files: []string{file}})
	if err != nil {
		return "", err
	}
	target, err := config.Target("t")
	if err != nil {
		return "", err
	}
	root, _, err := new(images.Builder).FS(t.Context(), target, initramfs.Overlay{})
	if err != nil {
		return "", err
	}
	if _, err := fs.Stat(root, "system/etc/init/surfaceflinger.rc"); err != nil {
		return "", err
	}
	props, err := fs.ReadFile(root, "system/build.prop")
	return string(props), err
}

package boards

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// bootFromImages builds a target's boot images and has `zygoboot run` boot them.
func bootFromImages(t *testing.T, target string, version int, compression string) {
	var board, vendor string
	want := "cmdline\n\n\n"
	if version == 2 { // which must carry a device tree; run gives a machine only one that describes it
		board = fmt.Sprintf("board {\nloader = \"extlinux\"\ndevice_tree = %q\n}", boottest.WriteFile(t, "phone.dtb", "\xd0\x0d\xfe\xed made up"))
	}
	if version >= 3 {
		vendor, want = `vendor_cmdline = "androidboot.vendor=yes"`, "cmdline\nyes\n\n"
	}
	if version == 4 {
		vendor += "\n" + `bootconfig = { "androidboot.config" = "a, b" }`
		want = "cmdline\nyes\na, b\n"
	}
	config := boottest.WriteFile(t, "phone.hcl", fmt.Sprintf(`
target "phone" {
  extends     = %q
  compression = %q
  cmdline     = "androidboot.from=cmdline"

  boot_image {
    header_version = %d
    %s
  }
  %s
}`, target, compression, version, vendor, board))
	out := t.TempDir()
	zygoboot(t, "build", "phone", "--config", config, "--out", out)
	boot := filepath.Join(out, "phone/boot.img")
	info := zygoboot(t, "bootimg", "info", "--list", boot)
	for _, text := range []string{fmt.Sprintf("header_version  %d\n", version), "compression " + compression, " system/bin/init\n"} {
		if !strings.Contains(info, text) {
			t.Errorf("no %q in bootimg info --list:\n%.2000s", text, info)
		}
	}

	// The target that is named gives only the machine, so the properties can come from nowhere but the images.
	args := []string{"run", target, "--timeout", boottest.Patience.String(), "--boot-img", boot,
		"--exec", "getprop ro.boot.from; getprop ro.boot.vendor; getprop ro.boot.config"}
	if version >= 3 {
		args = append(args, "--vendor-boot", filepath.Join(out, "phone/vendor_boot.img"))
	}
	if got := zygoboot(t, args...); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestBootImagesBoot(t *testing.T) { bootFromImages(t, boottest.ARM64, 4, "lz4") }

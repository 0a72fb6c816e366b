package images

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/images/bootimg"
)

func TestBootImageVersions(t *testing.T) {
	for version, want := range []string{"kernel - console=ttyS2", "kernel - console=ttyS2", "kernel tree console=ttyS2", "kernel tree console=ttyS2", "kernel tree console=ttyS2"} {
		img := madeUpImage(t, boardBlock(`device_tree = "acme/one.dtb"`)+fmt.Sprintf(`
			console = "ttyS2"
			boot_image {
				header_version = %d
				base           = "0x80000000"
				kernel_offset  = 4096
				os_version     = "12"
				os_patch_level = "2021-10-05"
			}`, version))
		if err := img.Target.BootImage.write(t.Context(), img); err != nil {
			t.Fatal(err)
		}
		boot, err := bootimg.Open("out/boot.img")
		if err != nil {
			t.Fatal(err)
		}
		addressed := boot
		vendor, err := bootimg.Open("out/vendor_boot.img")
		if version >= 3 && err == nil {
			addressed = vendor
		} else if version >= 3 || !os.IsNotExist(err) {
			t.Fatalf("version %d: vendor_boot.img: %v", version, err)
		}
		loaded, err := bootimg.Load(boot, vendor)
		if err != nil {
			t.Fatal(err)
		}
		tree := "-"
		if loaded.DTB != nil {
			tree = textOf(t, loaded.DTB)
		}
		got := fmt.Sprintln(textOf(t, loaded.Kernel), tree, loaded.Cmdline, boot.Version, addressed.KernelAddr, boot.OSVersion, boot.PatchLevel)
		if want := fmt.Sprintln(want, version, "0x80001000 12.0.0 2021-10"); got != want {
			t.Errorf("got  %swant %s", got, want)
		}
		boot.Close()
		addressed.Close()
	}
}

func TestBootImageMistakes(t *testing.T) {
	for body, want := range map[string]string{
		"header_version = 5":                             "header_version is 5",
		"header_version = 2":                             "board.hcl:4: header version 2 needs a device tree",
		"pagesize = 1000":                                "page_size is 1000",
		`base = "lots"`:                                  `board.hcl:4: "lots" is not an address`,
		`base = "0xffffffff"`:                            "kernel_addr is 0x100007fff, which does not fit",
		`os_version = "S"`:                               `board.hcl:4: "S" is not an OS version`,
		`os_patch_level = "2021-13"`:                     "board.hcl:4: \"2021-13\" has no such month",
		`board = "a name that is too long"`:              "name has 23 bytes",
		`bootconfig = { "a b" = "c" }`:                   "is not for bootconfig",
		"header_version = 0\nvendor_cmdline = \"x\"":     "board.hcl:5: vendor_cmdline needs header version 3",
		"header_version = 3\nbootconfig = { a = \"b\" }": "board.hcl:5: bootconfig needs header version 4",
	} {
		if _, err := mine(t, "boot_image {\n"+body+"\n}", nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot %v, want %q", body, err, want)
		}
	}
}

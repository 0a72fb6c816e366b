package images

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/bootimg/bootloader"
)

func TestBootImageVersions(t *testing.T) {
	const cmdline = "console=ttyS2 panic=1 oops=panic crashkernel=448M-:128M" // a board reboots by itself, whichever image started it
	for version, parts := range []string{"kernel -", "kernel -", "kernel tree", "kernel tree", "kernel tree"} {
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
		loaded, err := bootloader.Load(boot, vendor)
		if err != nil {
			t.Fatal(err)
		}
		tree := "-"
		if loaded.DTB != nil {
			tree = textOf(t, loaded.DTB)
		}
		got := fmt.Sprintln(textOf(t, loaded.Kernel), tree, loaded.Cmdline, boot.Version, addressed.KernelAddr, boot.OSVersion, boot.PatchLevel)
		if want := fmt.Sprintln(parts, cmdline, version, "0x80001000 12.0.0 2021-10"); got != want {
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
		"header_version = 1\ndevice_tree = \"x\"":        "device_tree needs header version 2",
		"partition_size = 64":                            "board.hcl:4: partition_size places the signature's footer, and so needs avb_key",
		"avb_key = \"k\"\npartition_size = 0":            "board.hcl:5: partition_size is in MiB",
		"avb_key = \"k\"\npartition_size = 4097":         "must be from 1 MiB to 4 GiB",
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

// withKernel gives img an arm64 kernel: shipped, and the plain Image within that.
func withKernel(t *testing.T, img *Image, shipped, plain string) {
	t.Helper()
	img.Target.Arch, img.kernel.Direct = initramfs.ARM64, "direct"
	if err := errors.Join(os.WriteFile("vmlinuz", []byte(shipped), 0o644), os.WriteFile("direct", []byte(plain), 0o644)); err != nil {
		t.Fatal(err)
	}
}

func openBootImage(t *testing.T, path string) *bootimg.Image {
	t.Helper()
	img, err := bootimg.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { img.Close() })
	return img
}

func TestDefaultAddressesFitTheKernel(t *testing.T) {
	for _, test := range []struct {
		mib            byte // that the kernel takes
		body           string
		want, overlaps string
	}{
		{8, "", "0x11000000 0x11f00000 0x10000100", ""},
		{33, "", "0x12200000 0x12400000 0x10000100", ""},
		{33, `kernel_offset = "0"`, "0x12200000 0x12400000 0x12600000", ""},
		{33, `dtb_offset = "0x2200000"`, "0x12400000 0x12200000 0x10000100", ""},
		{33, `ramdisk_offset = "0x1000000"`, "0x11000000 0x12200000 0x10000100",
			"board.hcl:3: warning: the kernel, from 0x10008000 to 0x12108000, overlaps the ramdisk"},
	} {
		img := madeUpImage(t, "boot_image {\ndevice_tree = \"./own.dtb\"\n"+test.body+"\n}")
		kernel := make([]byte, 64)
		binary.LittleEndian.PutUint32(kernel[0x10:], uint32(test.mib)<<20)
		copy(kernel[0x38:], "ARM\x64")
		withKernel(t, img, string(kernel), "")
		if err := img.Target.BootImage.write(t.Context(), img); err != nil {
			t.Fatal(err)
		}
		vendor := openBootImage(t, "out/vendor_boot.img")
		if got := fmt.Sprint(vendor.RamdiskAddr, vendor.DTBAddr, vendor.TagsAddr); got != test.want {
			t.Errorf("%d MiB, %s: got %s, want %s", test.mib, test.body, got, test.want)
		}
		if got := strings.Join(img.Warnings, "\n"); !strings.Contains(got, test.overlaps) || test.overlaps == "" && got != "" {
			t.Errorf("%d MiB, %s: warnings %q", test.mib, test.body, got)
		}
		sums, err := img.Target.Board.inputs(t.Context(), img)
		if got := textOf(t, vendor.Parts[bootimg.DTB]); got != "own tree" || len(sums) != 1 {
			t.Errorf("the device tree is %q, and the inputs %q, %v", got, sums, err)
		}
	}
}

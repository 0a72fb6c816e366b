package images

import (
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygoboot/zygoboot/images/internal/kernel"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/ramdisk"
	"github.com/zygoboot/zygoboot/internal/section"
)

// madeUpImage stands where a build is about to write its boot images and disk.
func madeUpImage(t *testing.T, body string) *Image {
	t.Helper()
	target, err := mine(t, body, map[string]string{
		"vmlinuz": "kernel", "out/ramdisk.img": "", "dtbs/acme/one.dtb": "tree", "own.dtb": "own tree", "fw/spl.bin": "spl", "fw/boot.efi": "efi",
	})
	if err != nil {
		t.Fatal(err)
	}
	img := &Image{Target: target, kernel: &kernel.Kernel{Origin: "vmlinuz", Files: kernel.Files{Shipped: "vmlinuz", DeviceTrees: "dtbs"}}}
	img.setDir("out")
	return img
}

func textOf(t *testing.T, r io.Reader) string {
	t.Helper()
	text, err := io.ReadAll(r)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestANewBoardIsOneBlock(t *testing.T) {
	for loader, configs := range map[string]map[string]string{
		"extlinux": {
			"extlinux/extlinux.conf": "default mine\n\nlabel mine\n\tlinux /kernel\n\tinitrd /ramdisk.img\n\tfdt /one.dtb\n" +
				"\tappend androidboot.userdata=1 ID androidboot.boot_targets=\"${boot_targets}\" console=ttyS2 panic=1 oops=panic crashkernel=448M-:128M quiet\nmore\n",
		},
		"systemd-boot": {
			"loader/loader.conf": "default zygoboot.conf\ntimeout 0\nmore\n",
			"loader/entries/zygoboot.conf": "title mine\nlinux /kernel\ninitrd /ramdisk.img\ndevicetree /one.dtb\n" +
				"options androidboot.userdata=1 ID console=ttyS2 panic=1 oops=panic crashkernel=448M-:128M quiet\n",
		},
		"raspberrypi": {
			"config.txt":  "arm_64bit=1\nenable_uart=1\nupstream_kernel=1\nkernel=kernel\ninitramfs ramdisk.img followkernel\ndevice_tree=one.dtb\nmore\n",
			"cmdline.txt": "androidboot.userdata=1 ID console=ttyS2 panic=1 oops=panic crashkernel=448M-:128M quiet\n",
		},
	} {
		img := madeUpImage(t, `
			console = "ttyS2"
			board {
				loader        = "`+loader+`"
				loader_config = ["more"]
				device_tree   = "acme/one.dtb"
				firmware { dir = "fw" }
				blob "spl.bin" { offset = 8 * 1024 }
				file "EFI/x.efi" { from = "boot.efi" }
				file "kernel" { content = "replaced" }
			}`)
		var files section.Files
		layout, err := img.Target.Board.fill(t.Context(), &Boot{image: img, Cmdline: img.Target.KernelCmdline() + " quiet"}, &files, DiskOptions{})
		if err != nil {
			t.Fatal(err)
		}
		got := map[string]string{}
		for _, f := range layout.Files {
			got[f.Path] = strings.ReplaceAll(textOf(t, f.Content), "androidboot.boot_part_uuid="+layout.BootID.String(), "ID")
		}
		configs["kernel"], configs["ramdisk.img"], configs["one.dtb"], configs["EFI/x.efi"] = "replaced", "", "tree", "efi"
		if diff := cmp.Diff(configs, got); diff != "" {
			t.Errorf("%s:\n%s", loader, diff)
		}
		if blob := layout.Blobs[0]; blob.Offset != 8192 || textOf(t, blob.Content) != "spl" || layout.HybridMBR != (loader == "raspberrypi") {
			t.Errorf("%s: %+v", loader, layout)
		}
		files.Close()
	}
}

func TestDiskMistakes(t *testing.T) {
	const firmware = "firmware { dir = \"fw\" }\n"
	for body, want := range map[string]string{
		`device_tree = "one.dtb"`:                         `board.hcl:5: the kernel (vmlinuz) has no device tree "one.dtb"; did you mean "acme/one.dtb"?`,
		`device_tree = "own.dtb"`:                         `for a file of your own, write "./own.dtb"`,
		`device_tree = "./gone.dtb"`:                      "board.hcl:5: stat ",
		`file "x" { source = "fw" }`:                      "fw is not a file",
		firmware + `file "start.elf" {}`:                  "has no start.elf; it must hold start.elf",
		"firmware { dir = \"gone\" }\nfile \"x\" {}":      "board.hcl:5: the firmware's folder, which must hold x",
		firmware + `blob "spl.bin" { offset = 512 }`:      "spl.bin at offset 512 overlaps the partition table",
		"boot_size = 36\nfile \"x\" { source = \"big\" }": "board.hcl:5: the boot files take 41 MiB",
	} {
		img := madeUpImage(t, boardBlock(body))
		if err := create("big", func(w io.Writer) error { return w.(*os.File).Truncate(40 << 20) }); err != nil {
			t.Fatal(err)
		}
		if err := img.Target.Board.write(t.Context(), img); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot %v, want %q", body, err, want)
		}
	}
}

func TestEveryFileOfABoardIsAnInput(t *testing.T) {
	img := madeUpImage(t, boardBlock("device_tree = \"./own.dtb\"\nfirmware { dir = \"fw\" }\nblob \"spl.bin\" { offset = 8192 }\nfile \"boot.efi\" {}"))
	var last []string
	for _, name := range []string{"unrelated", "own.dtb", "fw/spl.bin", "fw/boot.efi"} {
		if err := os.WriteFile(name, []byte("changed"), 0o644); err != nil {
			t.Fatal(err)
		}
		now, err := img.Target.Board.inputs(t.Context(), img)
		if err != nil || slices.Equal(now, last) {
			t.Errorf("a change to %s went unnoticed: %v", name, err)
		}
		last = now
	}
}

func TestAnOverlayFollowsTheDisksRamdisk(t *testing.T) {
	overlay, err := initramfs.Overlay{Props: map[string]string{"a.b": "c"}}.Tree()
	if err != nil {
		t.Fatal(err)
	}
	archive, err := withOverlay(section.Of("\x00"), overlay)
	if err != nil {
		t.Fatal(err)
	}
	var props string
	err = ramdisk.Walk(archive, func(_ ramdisk.Entry, content io.Reader) error {
		props += textOf(t, content)
		return nil
	})
	if at := strings.Index(textOf(t, archive), "070701"); err != nil || at%4 != 0 || !strings.Contains(props, `a.b="c"`) {
		t.Errorf("the overlay starts at %d and holds %q: %v", at, props, err)
	}
}

func TestTheBootPartitionsIDFollowsTheBuild(t *testing.T) {
	img := madeUpImage(t, boardBlock(""))
	fill := func(o DiskOptions) (id, config string) {
		var files section.Files
		defer files.Close()
		layout, err := img.Target.Board.fill(t.Context(), &Boot{image: img}, &files, o)
		if err != nil {
			t.Fatal(err)
		}
		return layout.BootID.String(), textOf(t, layout.Files[len(layout.Files)-1].Content)
	}
	first, _ := fill(DiskOptions{})
	again, _ := fill(DiskOptions{})
	if err := os.WriteFile(img.Ramdisk, []byte("another build"), 0o644); err != nil {
		t.Fatal(err)
	}
	if next, _ := fill(DiskOptions{}); first != again || first == next {
		t.Errorf("the same build has %s and %s, and another %s", first, again, next)
	}
	const version = 14
	if alone, _ := fill(DiskOptions{Alone: true}); first[version] != '8' || alone[version] != '4' {
		t.Errorf("a disk for copying has %s, and one that stays alone %s", first, alone)
	}
	if _, config := fill(DiskOptions{NoUserdata: true}); !strings.Contains(config, "userdata=1") || strings.Contains(config, "uuid") {
		t.Errorf("with /data on another disk: %s", config)
	}
}

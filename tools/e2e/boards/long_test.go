//go:build long

package boards

import (
	"crypto/md5"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/apt"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestEveryCompressionAndHeaderVersionBoots(t *testing.T) {
	for compression, version := range map[string]int{"none": 0, "gzip": 1, "lz4": 2, "xz": 3, "zstd": 4} {
		t.Run(fmt.Sprint(compression, "/v", version), func(t *testing.T) { bootFromImages(t, boottest.X86, version, compression) })
	}
}

func TestRunBootsEachBoard(t *testing.T) {
	for target, device := range map[string]string{"generic-arm64": "vda2", "generic-x86_64": "vda2", "rpi3": "mmcblk.p2"} {
		t.Run(target, func(t *testing.T) {
			zygoboot(t, "run", target, piFirmware(t), "--timeout", boottest.Patience.String(), "--exec",
				"readlink /dev/block/by-name/userdata | grep '"+device+"$' && grep ' /data ext4 ' /proc/mounts")
		})
	}
}

func TestTheGenericDiskBootsFromUSB(t *testing.T) {
	c := newCard(t, "generic-x86_64")
	spec := c.machine(t)
	spec.Disk, spec.Args = "", []string{"-device", "qemu-xhci", "-drive", "if=none,id=stick,format=raw,file=" + c.path, "-device", "usb-storage,drive=stick"}
	session(t, spec, leaveNote)
	c.wantNote(t, "1\n")
}

func TestTheManualsTargetsBuild(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(boottest.Root(t), "docs/boards.md"))
	must(t, err)
	examples := regexp.MustCompile("(?s)```hcl\n(target \"(\\w+)\".*?)```").FindAllStringSubmatch(string(page), -1)
	if len(examples) == 0 {
		t.Fatal("the page has no examples")
	}
	for _, example := range examples {
		zygoboot(t, "build", example[2], "--config", boottest.WriteFile(t, "example.hcl", example[1]))
	}
}

// UEFI tells the guest no boot order.
func TestCopiesThatCannotBeToldApartAreLeftAlone(t *testing.T) {
	c := newCard(t, "generic-x86_64")
	tool(t, "cp", "--sparse=always", c.built("disk.img"), c.path)
	spec := c.machine(t)
	spec.Args = []string{"-drive", "if=none,id=copy,format=raw,file=" + c.built("disk.img"), "-device", "ide-hd,drive=copy"}
	g := boottest.StartSpec(t, spec)
	must(t, g.AwaitConsole(boottest.Context(t), "are copies of one image"))
	must(t, g.AwaitConsole(boottest.Context(t), "userdata did not appear"))
	tool(t, "cmp", "--ignore-initial", fmt.Sprint(c.userdata.Start*512), c.path, c.built("disk.img"))
}

// Debian's arm64 kernel is put into a zboot program's frame, which is all that the build reads of one.
func TestAZbootKernelBootsThroughUBoot(t *testing.T) {
	store, err := cache.Open("")
	must(t, err)
	pkg, err := apt.Fetch(t.Context(), store, apt.Request{Package: "linux-image-arm64", Arch: "arm64", Via: "linux-image-"})
	must(t, err)
	find := func(pattern string) string {
		found, _ := filepath.Glob(pkg.Path(pattern))
		if len(found) == 0 {
			found, _ = filepath.Glob(pkg.Path("usr/" + pattern))
		}
		return strings.Join(found, " ")
	}
	out := t.TempDir()
	zygoboot(t, "build", boottest.ARM64, "--out", out)
	payload := tool(t, "gzip", "-1c", filepath.Join(out, boottest.ARM64, "kernel"))
	header, err := binary.Append([]byte("MZ\x00\x00zimg"), binary.LittleEndian, [14]uint32{64, uint32(len(payload))})
	must(t, err)
	config := boottest.WriteFile(t, "zboot.hcl", fmt.Sprintf(`
target "generic-arm64" {
  kernel {
    file    = %q
    config  = %q
    modules = %q
  }
}`, boottest.WriteFile(t, "vmlinuz.efi", string(header)+payload), find("boot/config-*"), find("lib/modules/*")))
	c := newCard(t, "generic-arm64", "--config", config)
	session(t, c.machine(t), leaveNote)
	c.wantNote(t, "1\n")
}

// The kernel is the judge of what repack compresses.
func TestEditedRamdisksBoot(t *testing.T) {
	out := t.TempDir()
	zygoboot(t, "build", boottest.X86, "--out", out)
	parts, image := filepath.Join(out, "parts"), filepath.Join(out, "new.img")
	zygoboot(t, "bootimg", "unpack", filepath.Join(out, boottest.X86, "boot.img"), "--out", parts)

	// Small archives after the system's own, each in another compression.
	ramdisk, err := os.OpenFile(filepath.Join(parts, "ramdisk"), os.O_WRONLY|os.O_APPEND, 0)
	must(t, err)
	defer ramdisk.Close()
	commands := []string{"gzip", "bzip2", "lzma", "xz --check=crc32", "lzop", "lz4 -l"}
	for i, command := range commands {
		var archive strings.Builder
		must(t, initramfs.Tree{fmt.Sprint("/note", i): {Mode: 0o644}}.Archive(&archive))
		packed := tool(t, "sh", "-c", command+` -c <"$0"`, boottest.WriteFile(t, "archive", archive.String()))
		_, err := ramdisk.WriteString(packed + "\x00\x00\x00\x00")
		must(t, err)
	}
	zygoboot(t, "bootimg", "repack", parts, "-o", image)
	if result := boottest.Zygoboot(t, "bootimg", "unpack", image, "--out", parts, "--extract"); result.Status != 0 {
		t.Fatal(result)
	}
	var want string
	for i, command := range commands {
		text := strings.Repeat(command+" made this, and ", 20000)
		must(t, os.WriteFile(filepath.Join(parts, "ramdisk.d", fmt.Sprint("note", i)), []byte(text), 0o644))
		want += text
	}
	must(t, os.WriteFile(filepath.Join(parts, "ramdisk.d/system/etc/new"), []byte("new"), 0o644))
	zygoboot(t, "bootimg", "repack", parts, "--from-extracted", "-o", image)
	got := zygoboot(t, "run", boottest.X86, "--timeout", boottest.Patience.String(), "--boot-img", image,
		"--exec", "cat /note? /system/etc/new | md5sum")
	if want := fmt.Sprintf("%x", md5.Sum([]byte(want+"new"))); !strings.HasPrefix(got, want) {
		t.Errorf("the guest's files have the sum %q, want %s", got, want)
	}
}

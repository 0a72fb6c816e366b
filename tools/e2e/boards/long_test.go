//go:build long

package boards

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"testing"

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

package boards

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// machine has the card and the target's firmware, and no link to the host.
func (c *card) machine(t *testing.T) qemu.Spec {
	t.Helper()
	config, err := images.Load(images.LoadOptions{})
	must(t, err)
	target, err := config.Target(c.target)
	must(t, err)
	return qemu.Spec{Arch: target.Arch, Machine: *target.Machine, Firmware: target.Machine.Firmware, Disk: c.path}
}

// session boots, types command on the serial console as a user would, and powers off.
func session(t *testing.T, spec qemu.Spec, command string) {
	t.Helper()
	g, ctx := boottest.StartSpec(t, spec), boottest.Context(t)
	must(t, g.AwaitConsole(ctx, "sys.boot_completed=1"))
	must(t, g.AwaitConsole(ctx, " # "))
	_, err := io.WriteString(g.AttachConsole(io.Discard), command+"; poweroff\r")
	must(t, err)
	// The Pi has no switch: it powers off by a reset that its firmware knows.
	if err := g.Wait(ctx); !errors.Is(err, vm.ErrPoweredOff) && !errors.Is(err, vm.ErrRebooted) {
		t.Fatal(err)
	}
}

const leaveNote = "getprop sys.boot_completed >>/data/note"

func (c *card) wantNote(t *testing.T, want string) {
	t.Helper()
	c.checkData(t)
	if got := tool(t, "debugfs", "-R", "cat /note", c.dataDevice()); got != want {
		t.Errorf("/data/note on the card holds %q, want %q", got, want)
	}
}

// bootBeside boots c from SATA, which U-Boot tries first, beside a disk on virtio, which Linux finds first.
func (c *card) bootBeside(t *testing.T, other string) {
	t.Helper()
	before := filepath.Join(t.TempDir(), "before.img")
	tool(t, "cp", "--sparse=always", other, before)
	spec := c.machine(t)
	spec.Disk = ""
	spec.Args = []string{
		"-drive", "if=none,id=other,format=raw,file=" + other, "-device", "virtio-blk-pci,drive=other",
		"-drive", "if=none,id=own,format=raw,file=" + c.path, "-device", "ahci,id=sata", "-device", "ide-hd,bus=sata.0,drive=own",
	}
	session(t, spec, leaveNote)
	tool(t, "cmp", "--bytes", fmt.Sprint(c.boot.Start*512), before, other)
	tool(t, "cmp", "--ignore-initial", fmt.Sprint(c.userdata.Start*512), before, other)
	bootFiles := func(disk string) string {
		dir := t.TempDir()
		tool(t, "mcopy", "-s", "-i", fmt.Sprintf("%s@@%d", disk, c.boot.Start*512), "::*", dir)
		return dir
	}
	// U-Boot 2025 keeps UEFI's variables on the first boot partition that it finds.
	tool(t, "diff", "--recursive", "--brief", "--exclude=ubootefi.var", bootFiles(before), bootFiles(other))
}

func TestGenericARM64BootsThroughUBootAndKeepsItsOwnData(t *testing.T) {
	c := newCard(t, "generic-arm64")
	c.wantDrivers(t, "platform:cpufreq-dt")
	second := filepath.Join(t.TempDir(), "second.img")
	must(t, os.Rename(c.path, second))

	t.Log("copied as dd would, beside another such copy")
	tool(t, "cp", "--sparse=always", c.built("disk.img"), c.path)
	c.bootBeside(t, c.built("disk.img"))

	t.Log("flashed, beside another flashed card")
	c.flash(t, "--keep-data")
	c.bootBeside(t, second)
	c.wantNote(t, "1\n1\n")
}

func TestGenericX86BootsThroughUEFI(t *testing.T) {
	c := newCard(t, "generic-x86_64")
	// A processor, by its names in Linux 6.1 and 6.12, and a fan.
	c.wantDrivers(t, "acpi*:LNXCPU:* platform:acpi-cpufreq", "acpi*:PNP0C0B:*")
	session(t, c.machine(t), leaveNote)
	c.wantNote(t, "1\n")
}

// The test does the firmware's part: it loads what config.txt and cmdline.txt name.
func TestRPi3BootsFromItsCard(t *testing.T) {
	c := newCard(t, "rpi3", piFirmware(t))
	c.checkPi(t, "bootcode.bin", "start.elf", "fixup.dat")
	c.wantDrivers(t, "platform:raspberrypi-cpufreq", "platform:cpufreq-dt", "of:N*T*Cbrcm,bcm2837-thermal")
	config, spec := c.read(t, "config.txt"), c.machine(t)
	spec.Kernel = c.copyOut(t, setting(t, config, "kernel="))
	spec.DeviceTree = c.copyOut(t, setting(t, config, "device_tree="))
	spec.Ramdisk = c.copyOut(t, strings.TrimSuffix(setting(t, config, "initramfs "), " followkernel"))
	spec.Cmdline = strings.TrimSpace(c.read(t, "cmdline.txt"))
	session(t, spec, leaveNote)
	c.wantNote(t, "1\n")
}

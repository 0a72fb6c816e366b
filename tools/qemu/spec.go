// Package qemu boots an image in QEMU and talks to the system in it.
//
//	spec, err := qemu.Prepare(ctx, image, qemu.Options{})
//	...
//	defer spec.Close()
//	m, err := qemu.Start(spec)
//	...
//	defer m.Close()
//	if err := m.AwaitBoot(ctx); err != nil {
//		return err
//	}
//	status, err := m.Shell(ctx, "ps -A", qemu.Stdio{Stdout: os.Stdout})
//
// [Session] is all of `zygoboot run`.
package qemu

import (
	"image"
	"os"
	"time"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/control"
)

// The types of the control channel.
type (
	// An Event is one thing that happened during a boot.
	Event = control.Event
	// A Process is a process as the guest's /proc shows it.
	Process = control.Process
	// Stdio is where a command in the guest reads and writes.
	Stdio = control.Stdio
	// A Program is what [Machine.Run] starts.
	Program = control.Program
	// An Exit is how a program ended.
	Exit = control.Ending
	// A Size is a terminal's.
	Size = control.Size
)

// A Spec is a machine and what it boots: either a Kernel, or a Disk through Firmware.
type Spec struct {
	Arch    initramfs.Arch
	Machine images.Machine

	Kernel     string
	DeviceTree string
	Ramdisk    string
	Cmdline    string

	Firmware string
	Disk     string // the board's own disk, which the guest may write
	Data     string // a disk that holds /data
	Android  string // a disk that holds an Android tree, which the guest cannot write

	Link Link // the line to hostlink; the guest must be told of it in ro.boot.hostlink

	ADBPort int // on 127.0.0.1, forwarded to adbd
	GDBPort int // on 127.0.0.1; the machine waits for a debugger before its first instruction

	Viewer Viewer // of its screen, if it has one

	// InstructionClock makes the guest's time a count of its instructions, one
	// to the nanosecond, so that a boot takes the same time on any host.
	InstructionClock bool

	Args []string // more arguments for QEMU

	// WhyCold says why the machine will boot although [Options.Warm] was set.
	WhyCold string

	shares       []Share // in the order in which they are mounted
	shareOwner   *Owner
	slots        int // 9p devices, of which the last may serve no share
	warmth       warmth
	screen       image.Point // its size, or zero
	plainRamdisk string      // Ramdisk, if that is known to hold nothing compressed
	hasAdbd      bool        // init will start it once the boot completes
	hasSELinux   bool
	scratch      []*os.File    // files that Prepare made, which the paths above may name
	bootLimit    time.Duration // in place of BootLimit
}

// A Link is a line to the guest apart from its console, named as ro.boot.hostlink names it.
type Link string

// The links. Which of them a machine can have depends on its type.
const (
	NoLink     Link = ""
	VirtioPort Link = "virtio"
	PCSerial   Link = "ttyS1"   // a PC's second UART
	PCISerial  Link = "ttyS0"   // a UART on PCI, in a machine that has no other 8250
	PL011      Link = "ttyAMA0" // the UART that a Raspberry Pi's console leaves free
)

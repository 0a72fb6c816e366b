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
package qemu

import (
	"io"
	"time"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/internal/scratch"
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

	// InstructionClock makes the guest's time a count of its instructions, one
	// to the nanosecond, so that a boot takes the same time on any host.
	InstructionClock bool

	Args []string // more arguments for QEMU

	// BootLimit is how long a boot of this machine should be given, or 0 for as long as it takes.
	BootLimit time.Duration

	// WhyCold says why the machine will boot although [Options.Warm] was set.
	WhyCold string

	// WhyEmulated says why KVM is not used, and what to do, if the user can do anything about it.
	WhyEmulated string

	host             *host // nil until it has been probed
	link             link
	isLinkBulk       bool // the guest is known to read bulk frames from it
	hasDebiansKernel bool
	devices          []device
	warmth           warmth
	plainRamdisk     string        // Ramdisk, if that is known to hold nothing compressed
	scratch          scratch.Files // that Prepare made, and that the paths above may name
}

// Close frees the files that [Prepare] made. Machines that have started keep theirs.
func (s Spec) Close() { s.scratch.Close() }

// addScratch makes a file that lasts until the spec is closed.
func (s *Spec) addScratch(name string, fill func(io.Writer) error) (path string, err error) {
	f, err := s.scratch.Add(name, fill)
	if err != nil {
		return "", err
	}
	return scratch.Path(f), nil
}

// rename changes the path by which QEMU is to open one of the scratch files.
func (s *Spec) rename(from, to string) {
	for _, path := range []*string{&s.Kernel, &s.DeviceTree, &s.Ramdisk, &s.Disk, &s.warmth.memory} {
		if *path == from {
			*path = to
		}
	}
}

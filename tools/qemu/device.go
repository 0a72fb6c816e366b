package qemu

import (
	"context"
	"os/exec"
	"strings"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
)

// A deviceKind returns the device that a boot asks for, or nil if it asks for none. Each has a file of its own.
type deviceKind func(p plan) (*device, error)

// A plan is what a boot asks for, and the type of machine that is to give it.
type plan struct {
	Options
	image   *images.Image
	machine machineType
}

// A device is all that one part of a machine adds to a boot. Any field may be left out.
type device struct {
	args []string // for QEMU: the side that the guest sees

	// hostArgs join the device to the host, and may differ at each resume.
	// A machine that boots only to be saved has savedArgs in their place.
	hostArgs, savedArgs []string

	drivers       []images.Driver
	properties    map[string]string // that tell the guest of it
	kernelOptions []string

	whyCold     string // what keeps a machine with it from being resumed
	prefersLink link

	create    func() error                             // writes to the host's disk, once nothing else can fail
	afterBoot func(context.Context, *vm.Machine) error // readies it for use

	// save writes what the device holds to the folder of a saved machine, once that has stopped. restore reads it.
	save, restore func(dir string) error

	// attach makes the host's end of the device, for the one machine that is about to start.
	// A machine that boots only to be saved has savedAttach in its place.
	attach, savedAttach func(*exec.Cmd, *attachment) error
}

// devices returns those that the plan asks for.
func (p plan) devices() (all []device, err error) {
	for _, kind := range deviceKinds {
		d, err := kind(p)
		if err != nil {
			return nil, err
		}
		if d != nil {
			all = append(all, *d)
		}
	}
	return all, nil
}

// forSaving returns the device as a machine has it that boots only to be saved.
func (d device) forSaving() device {
	d.hostArgs, d.afterBoot = d.savedArgs, nil
	d.attach = d.savedAttach
	return d
}

// escape makes any text the value of one of QEMU's options, which commas separate.
func escape(value string) string { return strings.ReplaceAll(value, ",", ",,") }

// drive returns the arguments that have QEMU open a disk image.
func drive(options, path string) []string {
	// file.filename, unlike file, finds no protocol in a name with a colon.
	return []string{"-drive", options + ",format=raw,file.driver=file,file.filename=" + escape(path)}
}

package qemu

import (
	"fmt"
	"strings"

	"github.com/zygoboot/zygoboot/initramfs"
)

// A machineType is a family of QEMU's machines, and what they can do.
type machineType struct {
	name string // a target's type starts with it, and may go on with a version and options
	bus  bus    // the cheapest for virtio devices

	// link is the fastest line to hostlink, and debianLink a faster one that only Debian's kernel is known to drive.
	link, debianLink link

	// isBoard says that it imitates real hardware. It comes with its processors and memory, and boots from
	// an SD card with the board's own device tree. It cannot use KVM or be saved, and its console is its second UART.
	isBoard bool

	kvmOptions   string // for -machine, under KVM
	hasACPIRoute bool   // ACPI routes the interrupts of its devices, which takes an emulated one a second
}

// A bus ends the name of a virtio device.
type bus string

const (
	noBus bus = ""
	pci   bus = "pci"
	mmio  bus = "device"
)

var machineTypes = []machineType{
	{name: "pc", bus: pci, link: pcSerial, hasACPIRoute: true},
	{name: "q35", bus: pci, link: pcSerial, hasACPIRoute: true},
	{name: "microvm", bus: mmio, link: virtioPort},
	{name: "virt", bus: mmio, link: virtioPort, debianLink: pciSerial, kvmOptions: "gic-version=max"},
	{name: "raspi", bus: noBus, link: pl011, isBoard: true},
}

// machineType returns the spec's. One that is not in the table is taken to have PCI, and on x86_64 to be a PC.
func (s Spec) machineType() machineType {
	for _, known := range machineTypes {
		if strings.HasPrefix(s.Machine.Type, known.name) {
			return known
		}
	}
	if s.Arch == initramfs.X86_64 {
		return machineTypes[0]
	}
	return machineType{bus: pci, link: virtioPort}
}

// virtio names a virtio device on the machine's bus.
func (m machineType) virtio(device string) string { return "virtio-" + device + "-" + string(m.bus) }

// quickInterrupts returns the kernel's options that spare a boot the wait for a device's interrupt.
func (m machineType) quickInterrupts() []string {
	if m.hasACPIRoute {
		return []string{"acpi=noirq"}
	}
	return nil
}

// needBus refuses a machine that can have no virtio device.
func (p plan) needBus(purpose string) error {
	if p.machine.bus == noBus {
		return fmt.Errorf("%s has no virtio bus for %s; use qemu-arm64", p.image.Target.Machine.Type, purpose)
	}
	return nil
}

package qemu

import (
	"cmp"

	"github.com/zygoboot/zygoboot/tools/internal/vm"
)

// A link is a line to the guest apart from its console, named as ro.boot.hostlink names it.
type link string

const (
	noLink     link = ""
	virtioPort link = "virtio"
	pcSerial   link = "ttyS1"   // a PC's second UART
	pciSerial  link = "ttyS0"   // a UART on PCI, in a machine that has no other 8250
	pl011      link = "ttyAMA0" // the UART that a Raspberry Pi's console leaves free
)

// chooseLink prefers a UART, whose driver Debian builds in, to virtio, whose modules take time to load.
func (p plan) chooseLink(devices []device) link {
	if p.Unlinked {
		return noLink
	}
	if p.Warm {
		return virtioPort // it carries a program's output far faster, and a resume loads no modules
	}
	for _, d := range devices {
		if d.prefersLink != noLink {
			return d.prefersLink
		}
	}
	if p.hasDebiansKernel() {
		return cmp.Or(p.machine.debianLink, p.machine.link)
	}
	return p.machine.link
}

// properties tell the guest of the link.
func (l link) properties() map[string]string {
	if l == noLink {
		return nil
	}
	return map[string]string{"ro.boot.hostlink": string(l), "ro.console.autostart": "0"}
}

// serialArgs give the machine its console and its link. QEMU numbers the UARTs in this order.
func (s Spec) serialArgs() []string {
	machine := s.machineType()
	args := []string{"-chardev", "stdio,signal=off,id=console"}
	switch {
	case s.link == pl011:
		args = append(args, "-serial", "chardev:"+vm.LinkID)
	case machine.isBoard:
		args = append(args, "-serial", "null")
	}
	args = append(args, "-serial", "chardev:console")
	switch s.link {
	case pcSerial:
		args = append(args, "-serial", "chardev:"+vm.LinkID)
	case pciSerial:
		args = append(args, "-device", "pci-serial,chardev="+vm.LinkID)
	case virtioPort:
		args = append(args, "-device", machine.virtio("serial")+",max_ports=2", "-device", "virtserialport,chardev="+vm.LinkID)
	}
	return args
}

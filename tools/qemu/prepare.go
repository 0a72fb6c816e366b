package qemu

import (
	"fmt"
	"io"
	"maps"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
)

// Options change one boot of an image.
type Options struct {
	Overlay initramfs.Overlay

	Data    string // a disk image that keeps /data, made if there is none
	ADBPort int

	BootImage  string // boot this boot.img in place of the image's kernel and ramdisk
	VendorBoot string

	// Unlinked boots the system as it would boot on its own: with no link to
	// the host, and a shell on its console.
	Unlinked bool
}

// Check reports why a target cannot be booted on this host, without building it.
func Check(t *images.Target) error {
	if t.Machine == nil {
		return fmt.Errorf("%s boots on hardware only, for it has no machine block; `zygoboot flash %[1]s DEVICE` writes it to a card or disk", t.Name)
	}
	_, err := Find(t.Arch)
	return err
}

// Prepare returns the machine that boots an image. The caller closes it.
func Prepare(image *images.Image, o Options) (spec Spec, err error) {
	t := image.Target
	if t.Machine == nil {
		return Spec{}, Check(t)
	}
	spec = Spec{Arch: t.Arch, Machine: *t.Machine, Data: o.Data, ADBPort: o.ADBPort}
	if !o.Unlinked {
		spec.Link = spec.fastestLink(t.Kernel)
	}
	overlay := o.Overlay
	overlay.Props = spec.properties()
	maps.Copy(overlay.Props, o.Overlay.Props)

	spec.Kernel, spec.Cmdline = image.Kernel, t.KernelCmdline()
	spec.Ramdisk, err = spec.addScratch("ramdisk.img", func(w io.Writer) error { return image.WriteRamdisk(w, overlay) })
	if err != nil {
		spec.Close()
		return Spec{}, err
	}
	return spec, nil
}

// fastestLink prefers a UART, whose driver Debian builds in, to virtio, whose modules take time to load.
func (s Spec) fastestLink(kernel images.Kernel) Link {
	debian := kernel.Build == "" && kernel.File == ""
	switch {
	case s.is("raspi"):
		return PL011
	case s.Arch == initramfs.X86_64:
		return PCSerial
	case s.is("virt") && debian:
		return PCISerial
	}
	return VirtioPort
}

// properties tell the guest what the machine has.
func (s Spec) properties() map[string]string {
	props := map[string]string{}
	if s.Link != NoLink {
		props["ro.boot.hostlink"], props["ro.console.autostart"] = string(s.Link), "0"
	}
	if s.Data != "" {
		props["ro.boot.userdata"] = "1"
	}
	if s.ADBPort != 0 {
		props["ro.boot.net"], props["ro.adb.enabled"] = "qemu", "1"
	}
	return props
}

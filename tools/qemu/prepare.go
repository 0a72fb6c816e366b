package qemu

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/bootimg/bootloader"
	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/initlang/zygotevariant"
	"github.com/zygoboot/zygoboot/rc"
	"github.com/zygoboot/zygoboot/tools/internal/qemuhost"
)

// Options change one boot of an image.
type Options struct {
	Overlay initramfs.Overlay

	Data    string // a disk image that keeps /data, made if there is none
	ADBPort int
	Shares  []Share // mounted by [Machine.AwaitBoot]
	Viewer  Viewer  // of the screen, if the target has a display

	// ShareOwner is who, in the guest, owns the shared files of the host's user. Without
	// it, or on a host that allows no user namespace, they have the host's own ids.
	ShareOwner *Owner

	BootImage  string // boot this boot.img in place of the image's kernel and ramdisk
	VendorBoot string

	// Diskless boots a board's kernel and ramdisk directly, without its firmware and disk.
	Diskless bool

	// Warm resumes a saved machine, which Prepare makes if there is none. That
	// boot may take BootLimit, or by default the constant of that name.
	Warm      bool
	BootLimit time.Duration

	// Unlinked boots the system as it would boot on its own: with no link to
	// the host, and a shell on its console.
	Unlinked bool
}

// Check reports why a target cannot be booted on this host, without building it.
func Check(t *images.Target) error {
	if t.Machine == nil {
		return fmt.Errorf("%s boots on hardware only, for it has no machine block; `zygoboot flash %[1]s DEVICE` writes it to a card or disk", t.Name)
	}
	if m := t.Machine; m.Firmware != "" {
		if _, err := os.Stat(m.Firmware); err != nil && m.FirmwarePackage != "" {
			return t.Errorf("machine.firmware", "%w; install it with: sudo apt-get install %s", err, m.FirmwarePackage)
		} else if err != nil {
			return t.Errorf("machine.firmware", "%w", err)
		}
	}
	_, err := qemuhost.Find(t.Arch)
	return err
}

// Prepare returns the machine that boots an image. The caller closes it.
// With [Options.BootImage] only the image's Target is used, so it need not be built.
func Prepare(ctx context.Context, image *images.Image, o Options) (spec Spec, err error) {
	t := image.Target
	if t.Machine == nil {
		return Spec{}, Check(t)
	}
	spec = Spec{Arch: t.Arch, Machine: *t.Machine, Data: o.Data, ADBPort: o.ADBPort}
	if spec.is("raspi") && (o.Data != "" || o.ADBPort != 0) {
		return Spec{}, fmt.Errorf("%s has no virtio bus for a data disk or for adb's network; use qemu-arm64 for those", t.Machine.Type)
	}
	if t.Android != nil && o.BootImage != "" {
		return Spec{}, errors.New("an Android tree needs the target's own kernel and ramdisk, so it cannot go with a boot image")
	}
	if err := spec.loadDisplay(t, o); err != nil {
		return Spec{}, err
	}
	spec.hasSELinux = t.SELinux != nil
	if !o.Unlinked {
		spec.Link = spec.fastestLink(t.Kernel.Build == "" && t.Kernel.File == "" && o.BootImage == "")
	}
	if o.Warm {
		spec.WhyCold = whyCold(t, o)
		o.Warm = spec.WhyCold == ""
	}
	overlay, err := spec.loadShares(ctx, image, o)
	if err != nil {
		return Spec{}, err
	}
	overlay.Props = spec.properties()
	maps.Copy(overlay.Props, o.Overlay.Props)
	spec.hasAdbd = cmp.Or(overlay.Props["ro.adb.enabled"], t.Properties["ro.adb.enabled"]) == "1"

	if o.BootImage != "" {
		err = withBootImage(o.BootImage, o.VendorBoot, func(boot *bootloader.Boot) error { return spec.loadBootImage(boot, t, overlay) })
	} else {
		err = spec.loadImage(ctx, image, overlay, o)
	}
	if err == nil && o.Data != "" {
		err = images.CreateData(o.Data)
	}
	if err != nil {
		spec.Close()
		return Spec{}, err
	}
	return spec, nil
}

func (s *Spec) loadImage(ctx context.Context, image *images.Image, overlay initramfs.Overlay, o Options) (err error) {
	if _, changed := overlay.Props["ro.zygote"]; changed {
		if err := checkZygote(image.Target, overlay); err != nil {
			return err
		}
	}
	if image.Target.Board != nil && !o.Diskless {
		if err := s.loadDisk(ctx, image, overlay); err != nil {
			return err
		}
	}
	overlay, cmdline, err := s.loadAndroid(ctx, image, overlay)
	if err != nil || s.Firmware != "" {
		return err
	}
	if path := image.DeviceTree(); path != "" {
		tree, err := os.ReadFile(path)
		if err == nil {
			err = s.setDeviceTree(tree)
		}
		if err != nil {
			return err
		}
	}
	s.Kernel, s.Cmdline = image.Kernel, strings.TrimSpace(image.Target.KernelCmdline()+" "+cmdline)
	if s.Disk != "" {
		s.Cmdline = "androidboot.userdata=1 " + s.Cmdline // as the disk's own bootloader would say
	}
	if o.Warm {
		return s.loadSaved(ctx, image, overlay, cmp.Or(o.BootLimit, BootLimit))
	}
	return s.loadRamdisk(image, overlay)
}

func (s *Spec) loadRamdisk(image *images.Image, overlay initramfs.Overlay) (err error) {
	s.Ramdisk, err = s.addScratch("ramdisk.img", func(w io.Writer) error { return image.WriteRamdisk(w, overlay) })
	if cmp.Or(compress.Format(image.Target.Compression), compress.None) == compress.None {
		s.plainRamdisk = s.Ramdisk
	}
	return err
}

// checkZygote says now what init would say after the kernel had booted.
func checkZygote(t *images.Target, overlay initramfs.Overlay) error {
	root, err := t.FS(overlay)
	if err != nil {
		return err
	}
	props, _ := rc.BootProperties(root, t.KernelCmdline()) // the build has reported their problems
	return zygotevariant.Check(root, props.Get)
}

// fastestLink prefers a UART, whose driver Debian builds in, to virtio, whose modules take time to load.
func (s Spec) fastestLink(debian bool) Link {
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

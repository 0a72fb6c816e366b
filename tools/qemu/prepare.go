package qemu

import (
	"cmp"
	"context"
	"maps"
	"os"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/tools/internal/qemuhost"
)

// Prepare returns the machine that boots an image. The caller closes it.
// With [Options.BootImage] only the image's Target is used, so it need not be built.
func Prepare(ctx context.Context, image *images.Image, o Options) (Spec, error) {
	t := image.Target
	if t.Machine == nil {
		return Spec{}, qemuhost.Check(t)
	}
	s := Spec{Arch: t.Arch, Machine: *t.Machine, Args: o.Args}
	if err := s.load(ctx, plan{o, image, s.machineType()}); err != nil {
		s.Close()
		return Spec{}, err
	}
	return s, nil
}

// equip gives the machine its devices, its link and its memory. It drops the plan's wish for a warm one if that cannot be had.
func (s *Spec) equip(p *plan) (err error) {
	if s.devices, err = p.devices(); err != nil {
		return err
	}
	if p.Warm {
		s.WhyCold = p.whyCold(s.devices)
		p.Warm = s.WhyCold == ""
	}
	s.link = p.chooseLink(s.devices)
	s.isLinkBulk = s.link == virtioPort && p.BootImage == "" // a boot image may hold the hostlink of any release
	s.hasDebiansKernel = p.hasDebiansKernel()
	s.Machine.Memory, s.BootLimit = p.memory(), p.bootLimit()
	return nil
}

func (p plan) hasDebiansKernel() bool {
	kernel := p.image.Target.Kernel
	return kernel.Build == "" && kernel.File == "" && p.BootImage == ""
}

func (s *Spec) load(ctx context.Context, p plan) (err error) {
	if err := s.equip(&p); err != nil {
		return err
	}
	if err := s.meetHost(ctx); err != nil {
		return err
	}
	if p.BootImage != "" {
		err = s.loadBootImage(p)
	} else {
		err = s.loadImage(ctx, p)
	}
	for _, d := range s.devices {
		if err == nil && d.create != nil {
			err = d.create()
		}
	}
	return err
}

// overlay returns the user's, over the properties that tell the guest what its machine has.
func (s Spec) overlay(p plan) initramfs.Overlay {
	overlay := p.Overlay
	overlay.Hostlink = s.link != noLink && (p.image.Target.Variant == images.User || p.BootImage != "")
	overlay.Props = map[string]string{}
	maps.Copy(overlay.Props, s.link.properties())
	for _, d := range s.devices {
		maps.Copy(overlay.Props, d.properties)
	}
	maps.Copy(overlay.Props, p.Overlay.Props)
	return overlay
}

func (s *Spec) loadImage(ctx context.Context, p plan) error {
	var drivers []images.Driver
	for _, d := range s.devices {
		drivers = append(drivers, d.drivers...)
	}
	boot, err := p.image.Boot(ctx, s.overlay(p), drivers)
	if err != nil {
		return err
	}
	if err := s.fitProcessor(p, boot); err != nil {
		return err
	}
	s.Cmdline = boot.Cmdline
	if p.hasBoardDisk() {
		if err := s.loadBoardDisk(ctx, p, boot); err != nil || s.Firmware != "" {
			return err
		}
		s.Cmdline = "androidboot.userdata=1 " + s.Cmdline // as the disk's own bootloader would say
	}
	s.Kernel = p.image.Kernel
	if path := p.image.DeviceTree(); path != "" {
		tree, err := os.ReadFile(path)
		if err == nil {
			err = s.setDeviceTree(tree)
		}
		if err != nil {
			return err
		}
	}
	if p.Warm {
		return s.loadSaved(ctx, p.image, boot)
	}
	return s.loadRamdisk(p.image, boot)
}

func (s *Spec) loadRamdisk(image *images.Image, boot *images.Boot) (err error) {
	s.Ramdisk, err = s.addScratch("ramdisk.img", boot.WriteRamdisk)
	if cmp.Or(compress.Format(image.Target.Compression), compress.None) == compress.None {
		s.plainRamdisk = s.Ramdisk
	}
	return err
}

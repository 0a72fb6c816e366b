package images

import (
	"context"
	"io"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/apt"
	"github.com/zygoboot/zygoboot/internal/control/ota"
	"github.com/zygoboot/zygoboot/internal/control/slots"
	"github.com/zygoboot/zygoboot/internal/disk"
	"github.com/zygoboot/zygoboot/internal/gpt"
	"github.com/zygoboot/zygoboot/internal/section"
)

// piUBoot is what the firmware of a Pi with slots starts, since it cannot count tries itself.
const piUBoot = "u-boot.bin"

// describe returns a slot's boot image, and all else that a board must know of the system.
func (u *Update) describe(boot *Boot, system bootFiles, layout disk.Layout) (*io.SectionReader, ota.Description, error) {
	t := boot.image.Target
	d := ota.Description{
		Version: ota.Version, Config: u.config(t), Loader: loaders[t.Board.Loader].counter, Tries: u.tries(),
		Parts: slots.Parts{
			Kernel:     uint32(section.Size(system.kernel)),
			Ramdisk:    uint32(section.Size(system.ramdisk)),
			DeviceTree: uint32(section.Size(system.deviceTree)),
		},
		Entry: slotEntry(boot, system, layout),
	}
	if size := len(d.EntryFor(slots.A, gpt.GUID{}.String())); size > slots.MaxEntry {
		return nil, d, t.Errorf("update", "the loader's entry has %d bytes with cmdline and loader_config, and a slot has room for %d", size, slots.MaxEntry)
	}
	image := bootimg.Image{
		Header: bootimg.Header{Kind: bootimg.KindBoot, PageSize: slots.PageSize},
		Parts:  map[bootimg.Part]*io.SectionReader{bootimg.Kernel: system.kernel, bootimg.Ramdisk: system.ramdisk},
	}
	if system.deviceTree != nil {
		image.Version, image.Parts[bootimg.DTB] = 2, system.deviceTree
	}
	content, err := image.Content()
	return content, d, err
}

// slotEntry returns the loader's configuration for a slot, with the words of package ota for what only the board knows.
func slotEntry(boot *Boot, system bootFiles, layout disk.Layout) string {
	t := boot.image.Target
	l := loaders[t.Board.Loader]
	if l.counter == slots.UBoot {
		l = loaders["extlinux"]
	}
	const folder = ota.SlotWord + "/"
	entry := bootEntry{title: t.Name, kernel: folder + slots.KernelFile, ramdisk: folder + slots.RamdiskFile, isLocked: t.Variant == User}
	if system.deviceTree != nil {
		entry.deviceTree = folder + slots.DeviceTreeFile
	}
	entry.cmdline = strings.TrimSpace(strings.Join([]string{
		dataArguments(layout, gpt.BootArgumentName+ota.UUIDWord, l), l.counter.Arguments(ota.SlotWord), boot.Cmdline,
	}, " "))
	configs := l.configure(entry)
	text := configs[len(configs)-1].text
	if t.Board.Loader == "extlinux" {
		text += t.Board.ownLines()
	}
	return text
}

// fillSlot puts the system into slot a, and adds the files that the slots share.
func (u *Update) fillSlot(boot *Boot, system bootFiles, layout *disk.Layout, put func(string, *io.SectionReader)) error {
	t := boot.image.Target
	image, d, err := u.describe(boot, system, *layout)
	if err != nil {
		return err
	}
	date, err := t.statedDate()
	if err != nil {
		return err
	}
	layout.Slots.BootImage = image
	layout.Slots.Record = slots.Record{Parts: d.Parts, Date: date, Tries: d.Tries}
	layout.Slots.Entry = d.EntryFor(slots.A, layout.BootID.String())

	shared := bootEntry{kernel: piUBoot, deviceTree: system.deviceTreeName, isLocked: t.Variant == User}
	switch t.Board.Loader {
	case "systemd-boot":
		put("loader/loader.conf", section.Of(shared.systemdBootSettings()+t.Board.ownLines()))
		// systemd-boot returns to the firmware if it cannot load a kernel. Firmware that then starts its shell runs this, for the next try.
		put("startup.nsh", section.Of("reset\r\n"))
	case "raspberrypi":
		put("config.txt", section.Of(shared.piSettings("")+t.Board.ownLines()))
		if system.deviceTree != nil { // U-Boot's own
			put(system.deviceTreeName, system.deviceTree)
		}
	}
	return nil
}

// findPiUBoot returns "" for a board that needs none, or has a file of that name.
func (b *Board) findPiUBoot(ctx context.Context, img *Image) (string, error) {
	t := img.Target
	isOwn := func(f BootFile) bool { return strings.EqualFold(f.Path, piUBoot) }
	if t.Update == nil || b.Loader != "raspberrypi" || slices.ContainsFunc(b.Files, isOwn) {
		return "", nil
	}
	pkg, err := apt.Fetch(ctx, img.cache, apt.Request{Package: "u-boot-rpi", Arch: t.Arch.ABI64().GOARCH})
	if err != nil {
		return "", t.Errorf("update", "a Pi needs U-Boot to count tries: %w; or give the board a file %q of your own", err, piUBoot)
	}
	return pkg.Path("usr/lib/u-boot/rpi_arm64/u-boot.bin"), nil
}

// Package bootloader works out what a bootloader does with boot images: where it
// puts their parts in memory, and what it hands to the kernel.
//
//	warnings := bootloader.Overlaps(boot, vendorBoot)
//	loaded, err := bootloader.Load(boot, vendorBoot)
package bootloader

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/limit"
	"github.com/zygoboot/zygoboot/internal/ramdisk"
	"github.com/zygoboot/zygoboot/internal/section"
)

// Boot is what a bootloader hands to the kernel.
type Boot struct {
	Kernel  io.Reader // decompressed
	Ramdisk io.Reader // another archive can be appended to it
	DTB     io.Reader // nil if the images have none
	Cmdline string
}

// Load combines boot and vendorBoot, which may be nil, as a bootloader does for
// a normal boot: the vendor's ramdisks, but for recovery's, go before the generic
// one. Wrappers come off, and bootconfig goes on the command line, where every kernel can read it.
// The images must stay open while the result is read.
func Load(boot, vendorBoot *bootimg.Image) (*Boot, error) {
	switch {
	case boot.Kind != bootimg.KindBoot:
		return nil, errors.New("a vendor_boot image was given as the boot image")
	case section.Size(boot.Parts[bootimg.Kernel]) == 0:
		return nil, errors.New("the boot image has no kernel; is it an init_boot image?")
	case vendorBoot == nil:
		vendorBoot = &bootimg.Image{}
	case vendorBoot.Kind != bootimg.KindVendorBoot:
		return nil, errors.New("a boot image was given as the vendor_boot image")
	case boot.Version < 3:
		return nil, fmt.Errorf("the boot image has header version %d, which takes no vendor_boot image", boot.Version)
	}

	kernel, err := compress.OpenStream(ramdisk.Unwrap(boot.Parts[bootimg.Kernel]))
	if err != nil {
		return nil, fmt.Errorf("decompress the kernel: %w", err)
	}
	b := &Boot{Kernel: limit.Decompressed.Reader(kernel)}

	var all section.Splice
	appendRamdisk := func(content *io.SectionReader) {
		if section.Size(content) > 0 {
			// The kernel wants a plain archive aligned, and ends an lz4 stream at a zero word.
			all.Add(ramdisk.Unwrap(content))
			all.AddZeros(4)
			all.PadTo(4)
		}
	}
	appendRamdisk(vendorBoot.Parts[bootimg.VendorRamdisk])
	for _, f := range vendorBoot.Fragments {
		if f.Type != bootimg.FragmentRecovery {
			appendRamdisk(f.Content)
		}
	}
	appendRamdisk(boot.Parts[bootimg.Ramdisk])
	b.Ramdisk = all.Reader()

	for _, dtb := range []*io.SectionReader{boot.Parts[bootimg.DTB], vendorBoot.Parts[bootimg.DTB]} {
		if err := limit.DeviceTree.Check(section.Size(dtb)); err != nil {
			return nil, fmt.Errorf("dtb: %w", err)
		}
		if section.Size(dtb) > 0 {
			b.DTB = section.Rewound(dtb)
		}
	}

	words, err := bootconfigWords(vendorBoot.Parts[bootimg.Bootconfig])
	if err != nil {
		return nil, err
	}
	// What follows "--" is for init, so the kernel's words from elsewhere go before it.
	var forKernel, forInit []string
	for _, line := range []string{boot.Cmdline, vendorBoot.Cmdline} {
		before, after, _ := strings.Cut(" "+line+" ", " -- ")
		forKernel, forInit = appendText(forKernel, before), appendText(forInit, after)
	}
	b.Cmdline = strings.Join(append(forKernel, words...), " ")
	if len(forInit) > 0 {
		b.Cmdline += " -- " + strings.Join(forInit, " ")
	}
	return b, nil
}

func appendText(list []string, text string) []string {
	if text = strings.TrimSpace(text); text != "" {
		return append(list, text)
	}
	return list
}

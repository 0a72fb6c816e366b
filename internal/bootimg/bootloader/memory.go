package bootloader

import (
	"encoding/binary"
	"fmt"
	"io"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/ramdisk"
	"github.com/zygoboot/zygoboot/internal/section"
)

// A Region is the memory that a bootloader fills with one thing.
type Region struct {
	Name string           // kernel, ramdisk, second, dtb or tags
	Addr *bootimg.Address // in the header that has it
	Size int64            // 0 if the images lack the thing
}

// End is the first address after r.
func (r Region) End() bootimg.Address { return *r.Addr + bootimg.Address(r.Size) }

// Overlaps reports whether r and other share a byte.
func (r Region) Overlaps(other Region) bool {
	return max(*r.Addr, *other.Addr) < min(r.End(), other.End())
}

// Regions returns where a bootloader puts the parts of boot and vendorBoot, either of which may be nil.
// From version 3 the addresses are vendorBoot's, so without it there are none.
func Regions(boot, vendorBoot *bootimg.Image) []Region {
	addressed := boot
	if vendorBoot != nil {
		addressed = vendorBoot
	} else if boot == nil || boot.Version >= 3 {
		return nil
	}
	size := func(parts ...bootimg.Part) (total int64) {
		for _, img := range []*bootimg.Image{boot, vendorBoot} {
			for _, part := range parts {
				total += sizeOf(img, part)
			}
		}
		return total
	}
	var kernel int64
	if boot != nil {
		kernel = memoryOfKernel(boot.Parts[bootimg.Kernel])
	}
	return []Region{
		{"kernel", &addressed.KernelAddr, kernel},
		{"ramdisk", &addressed.RamdiskAddr, size(bootimg.VendorRamdisk, bootimg.Ramdisk, bootimg.Bootconfig)},
		{"second", &addressed.SecondAddr, size(bootimg.Second)},
		{"dtb", &addressed.DTBAddr, size(bootimg.DTB)},
		{"tags", &addressed.TagsAddr, 1}, // only the bootloader knows how many it writes
	}
}

// sizeOf counts the fragments as VendorRamdisk.
func sizeOf(img *bootimg.Image, part bootimg.Part) int64 {
	if img == nil {
		return 0
	}
	size := section.Size(img.Parts[part])
	if part == bootimg.VendorRamdisk {
		for _, f := range img.Fragments {
			size += section.Size(f.Content)
		}
	}
	return size
}

// memoryOfKernel returns what a kernel takes once it is decompressed and has its zeroed data, if its header says.
func memoryOfKernel(kernel *io.SectionReader) int64 {
	const arm64MagicAt, arm64SizeAt, x86MagicAt, x86SizeAt = 0x38, 0x10, 0x202, 0x260
	kernel = ramdisk.Unwrap(kernel)
	head := make([]byte, x86SizeAt+4)
	if stream, err := compress.OpenStream(kernel); err == nil {
		_, _ = io.ReadFull(stream, head) // a damaged kernel has no magic
	}
	var claimed uint32
	switch {
	case string(head[arm64MagicAt:][:4]) == "ARM\x64":
		claimed = binary.LittleEndian.Uint32(head[arm64SizeAt:])
	case string(head[x86MagicAt:][:4]) == "HdrS":
		claimed = binary.LittleEndian.Uint32(head[x86SizeAt:])
	}
	return max(kernel.Size(), int64(claimed))
}

// Overlaps returns a warning for each two of the [Regions] that overlap. An address of 0 leaves the choice to the bootloader.
func Overlaps(boot, vendorBoot *bootimg.Image) (warnings []string) {
	for _, pair := range FindOverlaps(Regions(boot, vendorBoot)) {
		warnings = append(warnings, pair.String())
	}
	return warnings
}

// An Overlap is two regions that share a byte.
type Overlap [2]Region

// FindOverlaps compares each region with every other.
func FindOverlaps(regions []Region) (pairs []Overlap) {
	for i, a := range regions {
		for _, b := range regions[i+1:] {
			if *a.Addr != 0 && *b.Addr != 0 && a.Overlaps(b) {
				pairs = append(pairs, Overlap{a, b})
			}
		}
	}
	return pairs
}

func (p Overlap) String() string {
	a, b := p[0], p[1]
	if *b.Addr < *a.Addr {
		a, b = b, a
	}
	return fmt.Sprintf("the %s, from %v to %v, overlaps the %s at %v, so loading would damage one; move the %[4]s",
		a.Name, *a.Addr, a.End(), b.Name, *b.Addr)
}

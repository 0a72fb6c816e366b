// Package bootimg reads and writes Android's boot images: boot.img and
// init_boot.img with header versions 0 to 4, and vendor_boot.img 3 and 4.
//
//	img, err := bootimg.Open("boot.img")
//	defer img.Close()
//	img.Cmdline += " quiet"
//	err = img.WriteFile("quiet.img")
//
// A new image has the bytes that mkbootimg would write. Parts are sections of
// files and are never held in memory.
package bootimg

import (
	"io"
)

// A Kind is one of the two formats. init_boot and recovery images are of KindBoot.
type Kind string

// The kinds.
const (
	KindBoot       Kind = "boot"
	KindVendorBoot Kind = "vendor_boot"
)

// A Part names a payload, as unpack_bootimg names its file.
type Part string

// The parts.
const (
	Kernel        Part = "kernel"
	Ramdisk       Part = "ramdisk"
	Second        Part = "second"
	DT            Part = "dt" // Qualcomm's and Samsung's, whose size stands where the version should
	RecoveryDTBO  Part = "recovery_dtbo"
	DTB           Part = "dtb"
	Signature     Part = "boot_signature"
	VendorRamdisk Part = "vendor_ramdisk" // from version 4 it is made of Fragments
	Bootconfig    Part = "bootconfig"

	ramdiskTable Part = "vendor_ramdisk_table"
)

// A Header is what an image says besides where its parts are. A field that
// the kind and version lack is ignored.
type Header struct {
	Kind        Kind       `json:"kind"`
	Version     uint32     `json:"header_version"`
	PageSize    uint32     `json:"page_size"`
	KernelAddr  Address    `json:"kernel_addr,omitzero"`
	RamdiskAddr Address    `json:"ramdisk_addr,omitzero"`
	SecondAddr  Address    `json:"second_addr,omitzero"`
	TagsAddr    Address    `json:"tags_addr,omitzero"`
	DTBAddr     Address    `json:"dtb_addr,omitzero"`
	OSVersion   OSVersion  `json:"os_version,omitzero"`
	PatchLevel  PatchLevel `json:"os_patch_level,omitzero"`
	Name        string     `json:"name"`
	Cmdline     string     `json:"cmdline"`
}

// An Image is a header and its parts.
type Image struct {
	Header
	Parts     map[Part]*io.SectionReader
	Fragments []Fragment
	Source    *Source // nil unless the image was read

	closer io.Closer
}

// A Fragment is one of the ramdisks of a version 4 vendor_boot image.
type Fragment struct {
	Type    FragmentType      `json:"type"`
	Name    string            `json:"name"`
	BoardID [16]uint32        `json:"board_id,omitzero"`
	Content *io.SectionReader `json:"-"`
}

// Close closes the file of an image from [Open].
func (img *Image) Close() error {
	if img.closer == nil {
		return nil
	}
	return img.closer.Close()
}

// Holds reports whether an image with this header has a place for the part.
func (h *Header) Holds(part Part) bool {
	wire, err := newWire(h.Kind, h.Version)
	if err != nil {
		return false
	}
	for _, s := range wire.slots() {
		if s.part == part {
			return part != ramdiskTable
		}
	}
	return false
}

func (h *Header) hasFragments() bool { return h.Kind == KindVendorBoot && h.Version >= 4 }

// AllParts lists the parts, in the order in which images hold them.
func AllParts() []Part {
	return []Part{Kernel, Ramdisk, VendorRamdisk, Second, DT, RecoveryDTBO, DTB, Signature, Bootconfig}
}

func roundUp(n, unit int64) int64 { return (n + unit - 1) / unit * unit }

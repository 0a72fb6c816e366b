package bootimg

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strings"

	"golang.org/x/sys/unix"
)

// The structures of Android's bootimg.h, little-endian and packed. Each version
// adds fields at the end, so one struct serves several and is cut to length.

const (
	bootMagic   = "ANDROID!"
	vendorMagic = "VNDRBOOT"

	maxVersion        = 4
	bootVersionOffset = 40 // the same in every version
	v3PageSize        = 4096
	maxHeaderLength   = 2128
	tableEntrySize    = 108
)

// A wire is a header as it lies in an image.
type wire interface {
	length() int
	slots() []slot
	header() Header
	// set leaves alone what h does not change, such as bytes after a string's NUL.
	set(h Header) error
}

// A slot is the place of a part: they follow the header in this order, each
// padded to a page.
type slot struct {
	part Part
	size *uint32
}

// field is the name that bootimg.h gives to the size.
func (s slot) field() string {
	if s.part == Signature {
		return "signature_size"
	}
	return string(s.part) + "_size"
}

func newWire(kind Kind, version uint32) (wire, error) {
	switch {
	case kind == KindBoot && version < 3:
		w := &bootV0{Magic: [8]byte([]byte(bootMagic)), Version: version}
		w.HeaderSize = uint32(w.length())
		return w, nil
	case kind == KindBoot && version <= maxVersion:
		w := &bootV3{Magic: [8]byte([]byte(bootMagic)), Version: version}
		w.HeaderSize = uint32(w.length())
		return w, nil
	case kind == KindVendorBoot && 3 <= version && version <= maxVersion:
		w := &vendorV3{Magic: [8]byte([]byte(vendorMagic)), Version: version}
		w.HeaderSize = uint32(w.length())
		return w, nil
	case kind == KindBoot:
		return nil, fmt.Errorf("header_version is %d, but boot images have versions 0 to %d", version, maxVersion)
	case kind == KindVendorBoot:
		return nil, fmt.Errorf("header_version is %d, but vendor_boot images have versions 3 and %d", version, maxVersion)
	}
	return nil, fmt.Errorf("kind is %q, not %s or %s", kind, KindBoot, KindVendorBoot)
}

// decodeWire fills w from b, which may stop where w's version does.
func decodeWire(w wire, b []byte) {
	padded := make([]byte, maxHeaderLength)
	copy(padded, b)
	if _, err := binary.Decode(padded, binary.LittleEndian, w); err != nil {
		panic(err) // every wire has a fixed size, and none is longer
	}
}

func encodeWire(w wire) []byte {
	b, err := binary.Append(nil, binary.LittleEndian, w)
	if err != nil {
		panic(err)
	}
	return b[:w.length()]
}

type bootV0 struct {
	Magic                    [8]byte
	KernelSize, KernelAddr   uint32
	RamdiskSize, RamdiskAddr uint32
	SecondSize, SecondAddr   uint32
	TagsAddr, PageSize       uint32
	Version                  uint32 // or past maxVersion, the size of DT
	OS                       uint32
	Name                     [16]byte
	Cmdline                  [512]byte
	ID                       [32]byte
	ExtraCmdline             [1024]byte

	RecoveryDTBOSize   uint32 // from version 1
	RecoveryDTBOOffset uint64
	HeaderSize         uint32

	DTBSize uint32 // from version 2
	DTBAddr uint64
}

func (w *bootV0) version() uint32 {
	if w.Version > maxVersion {
		return 0
	}
	return w.Version
}

func (w *bootV0) length() int { return [...]int{1632, 1648, 1660}[w.version()] }

func (w *bootV0) slots() []slot {
	slots := []slot{{Kernel, &w.KernelSize}, {Ramdisk, &w.RamdiskSize}, {Second, &w.SecondSize}}
	switch w.version() {
	case 0:
		return append(slots, slot{DT, &w.Version})
	case 1:
		return append(slots, slot{RecoveryDTBO, &w.RecoveryDTBOSize})
	}
	return append(slots, slot{RecoveryDTBO, &w.RecoveryDTBOSize}, slot{DTB, &w.DTBSize})
}

func (w *bootV0) header() Header {
	h := Header{
		Kind: KindBoot, Version: w.version(), PageSize: w.PageSize,
		KernelAddr: Address(w.KernelAddr), RamdiskAddr: Address(w.RamdiskAddr), SecondAddr: Address(w.SecondAddr), TagsAddr: Address(w.TagsAddr),
		Name: unix.ByteSliceToString(w.Name[:]), Cmdline: unix.ByteSliceToString(w.Cmdline[:]) + unix.ByteSliceToString(w.ExtraCmdline[:]),
	}
	h.OSVersion, h.PatchLevel = splitOS(w.OS)
	if h.Version == 2 {
		h.DTBAddr = Address(w.DTBAddr)
	}
	return h
}

func (w *bootV0) set(h Header) error {
	w.PageSize, w.DTBAddr, w.OS = h.PageSize, uint64(h.DTBAddr), joinOS(h)
	if h.Cmdline != w.header().Cmdline {
		var both [len(w.Cmdline) + len(w.ExtraCmdline)]byte
		if err := setString(both[:], "cmdline", h.Cmdline); err != nil {
			return err
		}
		cut := len(w.Cmdline) - 1 // the first field keeps its NUL while it can
		if len(h.Cmdline) == len(both) {
			cut++
		}
		clear(w.Cmdline[:])
		copy(w.Cmdline[:], both[:cut])
		copy(w.ExtraCmdline[:], both[cut:])
	}
	return errors.Join(
		setAddress(&w.KernelAddr, "kernel_addr", h.KernelAddr), setAddress(&w.RamdiskAddr, "ramdisk_addr", h.RamdiskAddr),
		setAddress(&w.SecondAddr, "second_addr", h.SecondAddr), setAddress(&w.TagsAddr, "tags_addr", h.TagsAddr),
		setString(w.Name[:], "name", h.Name))
}

type bootV3 struct {
	Magic                   [8]byte
	KernelSize, RamdiskSize uint32
	OS, HeaderSize          uint32
	Reserved                [4]uint32
	Version                 uint32
	Cmdline                 [1536]byte

	SignatureSize uint32 // from version 4
}

func (w *bootV3) length() int { return [...]int{3: 1580, 4: 1584}[w.Version] }

func (w *bootV3) slots() []slot {
	slots := []slot{{Kernel, &w.KernelSize}, {Ramdisk, &w.RamdiskSize}}
	if w.Version == 3 {
		return slots
	}
	return append(slots, slot{Signature, &w.SignatureSize})
}

func (w *bootV3) header() Header {
	h := Header{Kind: KindBoot, Version: w.Version, PageSize: v3PageSize, Cmdline: unix.ByteSliceToString(w.Cmdline[:])}
	h.OSVersion, h.PatchLevel = splitOS(w.OS)
	return h
}

func (w *bootV3) set(h Header) error {
	w.OS = joinOS(h)
	return setString(w.Cmdline[:], "cmdline", h.Cmdline)
}

type vendorV3 struct {
	Magic                   [8]byte
	Version, PageSize       uint32
	KernelAddr, RamdiskAddr uint32
	RamdiskSize             uint32
	Cmdline                 [2048]byte
	TagsAddr                uint32
	Name                    [16]byte
	HeaderSize, DTBSize     uint32
	DTBAddr                 uint64

	TableSize, TableEntries, TableEntrySize uint32 // from version 4
	BootconfigSize                          uint32
}

func (w *vendorV3) length() int { return [...]int{3: 2112, 4: 2128}[w.Version] }

func (w *vendorV3) slots() []slot {
	slots := []slot{{VendorRamdisk, &w.RamdiskSize}, {DTB, &w.DTBSize}}
	if w.Version == 3 {
		return slots
	}
	return append(slots, slot{ramdiskTable, &w.TableSize}, slot{Bootconfig, &w.BootconfigSize})
}

func (w *vendorV3) header() Header {
	return Header{
		Kind: KindVendorBoot, Version: w.Version, PageSize: w.PageSize,
		KernelAddr: Address(w.KernelAddr), RamdiskAddr: Address(w.RamdiskAddr), TagsAddr: Address(w.TagsAddr), DTBAddr: Address(w.DTBAddr),
		Name: unix.ByteSliceToString(w.Name[:]), Cmdline: unix.ByteSliceToString(w.Cmdline[:]),
	}
}

func (w *vendorV3) set(h Header) error {
	w.PageSize, w.DTBAddr = h.PageSize, uint64(h.DTBAddr)
	return errors.Join(
		setAddress(&w.KernelAddr, "kernel_addr", h.KernelAddr), setAddress(&w.RamdiskAddr, "ramdisk_addr", h.RamdiskAddr),
		setAddress(&w.TagsAddr, "tags_addr", h.TagsAddr),
		setString(w.Name[:], "name", h.Name), setString(w.Cmdline[:], "cmdline", h.Cmdline))
}

type tableEntry struct {
	Size, Offset uint32
	Type         FragmentType
	Name         [32]byte
	BoardID      [16]uint32
}

func splitOS(field uint32) (OSVersion, PatchLevel) {
	return OSVersion(field >> 11), PatchLevel(field & (1<<11 - 1))
}

func joinOS(h Header) uint32 { return uint32(h.OSVersion)<<11 | uint32(h.PatchLevel) }

func setString(field []byte, name, value string) error {
	switch {
	case len(value) > len(field):
		return fmt.Errorf("%s has %d bytes, but its field holds %d", name, len(value), len(field))
	case strings.Contains(value, "\x00"):
		return fmt.Errorf("%s has a NUL in it", name)
	case value != unix.ByteSliceToString(field):
		clear(field)
		copy(field, value)
	}
	return nil
}

func setAddress(field *uint32, name string, value Address) error {
	if value > math.MaxUint32 {
		return fmt.Errorf("%s is %v, which does not fit in 32 bits", name, value)
	}
	*field = uint32(value)
	return nil
}

func checkPageSize(size uint32) error {
	const smallest, largest = 2048, 128 << 10
	if size < smallest || size > largest || size&(size-1) != 0 {
		return fmt.Errorf("page_size is %d, not a power of two from %d to %d", size, smallest, largest)
	}
	return nil
}

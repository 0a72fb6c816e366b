// Package mkbootimg makes boot images from files, with the arguments and the rules of Android's mkbootimg.
//
//	o := mkbootimg.DefaultOptions()
//	o.Kernel, o.Output = "Image", "boot.img"
//	packed, err := mkbootimg.Pack(o)
package mkbootimg

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/bootimg/bootloader"
	"github.com/zygoboot/zygoboot/internal/guard"
	"github.com/zygoboot/zygoboot/internal/section"
)

// Options are mkbootimg's arguments, and errors name them by its flags. Start from [DefaultOptions].
type Options struct {
	Output, VendorBoot string // the files to write; either may be empty

	// The files to read.
	Kernel, Ramdisk, Second, DT, DTB string
	RecoveryDTBO, RecoveryACPIO      string
	VendorRamdisk, VendorBootconfig  string
	Fragments                        []Fragment

	HeaderVersion, PageSize                   int64
	Base                                      int64
	KernelOffset, RamdiskOffset, SecondOffset int64
	TagsOffset, DTBOffset                     int64
	Board, Cmdline, VendorCmdline             string
	OSVersion, OSPatchLevel                   string

	GKISigningKey, GKISigningAlgorithm string // refused where mkbootimg would sign
	ID                                 bool   // return the image's id
}

// A Fragment is a fragment whose content is in a file.
type Fragment struct {
	bootimg.Fragment
	Path string
}

// DefaultOptions returns mkbootimg's defaults.
func DefaultOptions() Options {
	return Options{
		PageSize: bootloader.DefaultPageSize, Base: bootloader.DefaultBase, KernelOffset: bootloader.DefaultKernelOffset, RamdiskOffset: bootloader.DefaultRamdiskOffset,
		SecondOffset: bootloader.DefaultSecondOffset, TagsOffset: bootloader.DefaultTagsOffset, DTBOffset: bootloader.DefaultDTBOffset,
	}
}

// Packed is what [Pack] has to say.
type Packed struct {
	Warnings []string
	ID       []byte // if it was asked for, and the header has one
}

// Pack writes the bytes that mkbootimg would, and refuses what it would. A refusal writes nothing.
func Pack(o Options) (Packed, error) {
	p := packer{Options: o}
	defer p.files.Close()
	if err := p.check(); err != nil {
		return Packed{}, err
	}
	if err := p.checkOutputs(); err != nil {
		return Packed{}, err
	}
	boot, vendor, err := p.images()
	if err != nil {
		return Packed{}, err
	}
	outputs := map[string]*bootimg.Image{o.Output: boot, o.VendorBoot: vendor}
	delete(outputs, "")
	for path, img := range outputs { // all before any is written
		if err := img.Check(); err != nil {
			return Packed{}, fmt.Errorf("%s: %w", path, err)
		}
	}
	for path, img := range outputs {
		if err := img.WriteFile(path); err != nil {
			return Packed{}, err
		}
	}
	result := Packed{Warnings: append(p.warnings, bootloader.Overlaps(boot, vendor)...)}
	if !o.ID || o.HeaderVersion > 2 {
		return result, nil
	}
	id, err := boot.ID()
	result.ID = id[:]
	return result, err
}

type packer struct {
	Options
	files    section.Files
	warnings []string
}

func (p *packer) warnf(format string, args ...any) {
	p.warnings = append(p.warnings, fmt.Sprintf(format, args...))
}

// check applies those of mkbootimg's rules that are stricter than the format.
func (o Options) check() error {
	switch version := o.HeaderVersion; {
	case o.Output == "" && o.VendorBoot == "":
		return errors.New("name the image to write, with -o FILE or --vendor_boot FILE")
	case version < 0 || version > 4:
		return fmt.Errorf("--header_version is %d, but the versions are 0 to 4", version)
	case !slices.Contains([]int64{2048, 4096, 8192, 16384}, o.PageSize):
		return fmt.Errorf("--pagesize is %d, not 2048, 4096, 8192 or 16384", o.PageSize)
	case o.RecoveryDTBO != "" && o.RecoveryACPIO != "":
		return errors.New("--recovery_dtbo and --recovery_acpio share one place in the image; name only one")
	case o.VendorBoot != "" && version < 3:
		return errors.New("--vendor_boot needs --header_version 3 or 4")
	case o.VendorBoot != "" && version == 3 && o.VendorRamdisk == "":
		return errors.New("a version 3 --vendor_boot needs a --vendor_ramdisk")
	case o.Output != "" && version > 2 && o.Second != "":
		return errors.New("--second needs --header_version 0, 1 or 2")
	case version > 0 && o.DT != "":
		return errors.New("--dt needs --header_version 0, for its size takes the version's place")
	case len(o.Fragments) > 0 && (o.VendorBoot == "" || version < 4):
		return errors.New("--vendor_ramdisk_fragment needs --vendor_boot and --header_version 4")
	case version == 4 && o.Output != "" && o.GKISigningKey != "" && o.GKISigningAlgorithm != "":
		return errors.New("GKI 2.0 signing, which Android has deprecated, is not supported; " +
			"pack without --gki_signing_key and sign with avbtool or `zygoboot bootimg repack --avb-key`")
	}
	cmdlineRoom := 1535
	if o.HeaderVersion < 3 {
		cmdlineRoom-- // it is split over two fields, and each ends in a NUL
	}
	return errors.Join(
		checkLength("--cmdline", o.Cmdline, cmdlineRoom),
		checkLength("--vendor_cmdline", o.VendorCmdline, 2047),
		checkLength("--board", o.Board, 15))
}

func checkLength(flag, text string, room int) error {
	if len(text) > room {
		return fmt.Errorf("%s has %d bytes, but at most %d fit", flag, len(text), room)
	}
	return nil
}

// header returns the boot image's. Like mkbootimg it reads the start of a
// version or patch level, and takes a code name for none.
func (p *packer) header() (bootimg.Header, error) {
	// An address out of range is refused by the header that has to hold it.
	at := func(offset int64) bootimg.Address { return bootimg.Address(p.Base + offset) }
	h := bootimg.Header{
		Kind: bootimg.KindBoot, Version: uint32(p.HeaderVersion), PageSize: uint32(p.PageSize), Name: p.Board, Cmdline: p.Cmdline,
		KernelAddr: at(p.KernelOffset), RamdiskAddr: at(p.RamdiskOffset), SecondAddr: at(p.SecondOffset),
		TagsAddr: at(p.TagsOffset), DTBAddr: at(p.DTBOffset),
	}
	start := func(flag, text, pattern string) []byte {
		found := regexp.MustCompile(pattern).Find([]byte(text))
		if found == nil && text != "" {
			p.warnf("%s %q is not understood, so the image has none", flag, text)
		}
		return found
	}
	if text := start("--os_version", p.OSVersion, `^\d{1,3}(\.\d{1,3}){0,2}`); text != nil {
		if err := h.OSVersion.UnmarshalText(text); err != nil {
			return h, fmt.Errorf("--os_version: %w", err)
		}
	}
	if text := start("--os_patch_level", p.OSPatchLevel, `^\d{4}-\d\d`); text != nil {
		if h.PatchLevel.UnmarshalText(text) != nil || !h.PatchLevel.ValidMonth() {
			return h, fmt.Errorf("--os_patch_level: %q is not a month from 2000 to 2127", text)
		}
	}
	return h, nil
}

// images returns nil for one that is not to be written.
func (p *packer) images() (boot, vendor *bootimg.Image, err error) {
	h, err := p.header()
	if err != nil {
		return nil, nil, err
	}
	if p.Output != "" {
		boot = &bootimg.Image{Header: h, Parts: map[bootimg.Part]*io.SectionReader{}}
	}
	if p.VendorBoot != "" {
		h.Kind, h.Cmdline = bootimg.KindVendorBoot, p.VendorCmdline
		vendor = &bootimg.Image{Header: h, Parts: map[bootimg.Part]*io.SectionReader{}}
	}
	if err := p.addParts(boot, vendor); err != nil {
		return nil, nil, err
	}
	if boot != nil && section.Size(boot.Parts[bootimg.Ramdisk]) == 0 {
		boot.RamdiskAddr = 0
	}
	if boot != nil && section.Size(boot.Parts[bootimg.Second]) == 0 {
		boot.SecondAddr = 0
	}
	if p.HeaderVersion == 2 && section.Size(boot.Parts[bootimg.DTB]) == 0 {
		return nil, nil, errors.New("--header_version 2 needs a --dtb that is not empty")
	}
	if vendor != nil && vendor.Version >= 4 {
		err = p.addFragments(vendor)
	}
	return boot, vendor, err
}

// A partFile is the file that a flag names for a part.
type partFile struct {
	flag, path string
	part       bootimg.Part
}

func (p *packer) partFiles() []partFile {
	return []partFile{
		{"--kernel", p.Kernel, bootimg.Kernel},
		{"--ramdisk", p.Ramdisk, bootimg.Ramdisk},
		{"--second", p.Second, bootimg.Second},
		{"--dt", p.DT, bootimg.DT},
		{"--recovery_dtbo", p.RecoveryDTBO, bootimg.RecoveryDTBO},
		{"--recovery_acpio", p.RecoveryACPIO, bootimg.RecoveryDTBO},
		{"--dtb", p.DTB, bootimg.DTB},
		{"--vendor_ramdisk", p.VendorRamdisk, bootimg.VendorRamdisk},
		{"--vendor_bootconfig", p.VendorBootconfig, bootimg.Bootconfig},
	}
}

func (p *packer) checkOutputs() error {
	var inputs []guard.File
	for _, input := range p.partFiles() {
		inputs = append(inputs, guard.File{Role: input.flag, Path: input.path})
	}
	for _, fragment := range p.Fragments {
		inputs = append(inputs, guard.File{Role: "--vendor_ramdisk_fragment", Path: fragment.Path})
	}
	return guard.Check([]guard.File{{Role: "-o", Path: p.Output}, {Role: "--vendor_boot", Path: p.VendorBoot}}, inputs)
}

func (p *packer) addParts(images ...*bootimg.Image) error {
	for _, input := range p.partFiles() {
		if input.path == "" {
			continue
		}
		content, err := p.files.Open(input.path)
		if err != nil {
			return fmt.Errorf("%s: %w", input.flag, err)
		}
		holder := slices.IndexFunc(images, func(img *bootimg.Image) bool { return img != nil && img.Holds(input.part) })
		if holder < 0 {
			p.warnf("%s is left out: no image that is being written has a place for it at header version %d", input.flag, p.HeaderVersion)
			continue
		}
		images[holder].Parts[input.part] = content
	}
	return nil
}

func (p *packer) addFragments(vendor *bootimg.Image) (err error) {
	if content := vendor.Parts[bootimg.VendorRamdisk]; content != nil {
		delete(vendor.Parts, bootimg.VendorRamdisk)
		vendor.Fragments = []bootimg.Fragment{{Type: bootimg.FragmentPlatform, Content: content}}
	}
	for _, fragment := range p.Fragments {
		hasName := func(other bootimg.Fragment) bool { return other.Name == fragment.Name }
		if fragment.Name == "default" || slices.ContainsFunc(vendor.Fragments, hasName) {
			return fmt.Errorf("--ramdisk_name %q is taken; each fragment needs its own, and \"default\" is fastboot's", fragment.Name)
		}
		if err := checkLength("--ramdisk_name", fragment.Name, 31); err != nil {
			return err
		}
		if fragment.Content, err = p.files.Open(fragment.Path); err != nil {
			return fmt.Errorf("--vendor_ramdisk_fragment: %w", err)
		}
		vendor.Fragments = append(vendor.Fragments, fragment.Fragment)
	}
	return nil
}

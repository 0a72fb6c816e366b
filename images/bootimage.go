package images

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/bootimg/bootloader"
	"github.com/zygoboot/zygoboot/internal/section"
)

// BootImage describes a target's boot.img, and from header version 3 its
// vendor_boot.img. The attributes and their defaults are mkbootimg's flags, but that the
// version is 4, and that a default address moves out of the kernel's way. A target without the block gets those defaults.
type BootImage struct {
	HeaderVersion *uint32           `hcl:"header_version,optional"`
	PageSize      uint32            `hcl:"pagesize,optional"`
	Base          string            `hcl:"base,optional"` // addresses are strings, for HCL has no hexadecimal
	KernelOffset  string            `hcl:"kernel_offset,optional"`
	RamdiskOffset string            `hcl:"ramdisk_offset,optional"`
	TagsOffset    string            `hcl:"tags_offset,optional"`
	DTBOffset     string            `hcl:"dtb_offset,optional"`
	OSVersion     string            `hcl:"os_version,optional"`
	OSPatchLevel  string            `hcl:"os_patch_level,optional"`
	Board         string            `hcl:"board,optional"`
	VendorCmdline string            `hcl:"vendor_cmdline,optional"`
	Bootconfig    map[string]string `hcl:"bootconfig,optional"`
	DeviceTree    string            `hcl:"device_tree,optional"` // as in Board, whose own it replaces in the boot images

	// AVBKey is a private RSA key in PEM. It signs both images, and a vbmeta.img.
	AVBKey        string  `hcl:"avb_key,optional" path:""`
	PartitionSize *uint32 `hcl:"partition_size,optional"` // of each signed image, in MiB
}

var isBootconfigKey = regexp.MustCompile(`^[\w-]+(\.[\w-]+)*$`).MatchString

// validate returns the block's mistakes.
func (b *BootImage) validate(t *Target) []error {
	_, _, errs := b.images(t)
	return errs
}

// images returns the images without their parts. Before version 3 there is no vendor's.
func (b *BootImage) images(t *Target) (boot, vendor *bootimg.Image, errs []error) {
	b = cmp.Or(b, &BootImage{})
	fail := func(attribute string, err error) {
		if err != nil {
			errs = append(errs, t.Errorf("boot_image."+attribute, "%w", err))
		}
	}
	address := func(attribute, text string, otherwise bootimg.Address) bootimg.Address {
		if text != "" {
			fail(attribute, otherwise.UnmarshalText([]byte(text)))
		}
		return otherwise
	}
	base := address("base", b.Base, bootloader.DefaultBase)
	h := bootimg.Header{
		Kind: bootimg.KindBoot, Version: *cmp.Or(b.HeaderVersion, new(uint32(4))), PageSize: cmp.Or(b.PageSize, bootloader.DefaultPageSize),
		KernelAddr:  base + address("kernel_offset", b.KernelOffset, bootloader.DefaultKernelOffset),
		RamdiskAddr: base + address("ramdisk_offset", b.RamdiskOffset, bootloader.DefaultRamdiskOffset),
		TagsAddr:    base + address("tags_offset", b.TagsOffset, bootloader.DefaultTagsOffset),
		DTBAddr:     base + address("dtb_offset", b.DTBOffset, bootloader.DefaultDTBOffset),
		Name:        b.Board, Cmdline: t.KernelCmdline(),
	}
	if b.OSVersion != "" {
		fail("os_version", h.OSVersion.UnmarshalText([]byte(b.OSVersion)))
	}
	if b.OSPatchLevel != "" {
		err := h.PatchLevel.UnmarshalText([]byte(b.OSPatchLevel))
		if err == nil && !h.PatchLevel.ValidMonth() {
			err = fmt.Errorf("%q has no such month", b.OSPatchLevel)
		}
		fail("os_patch_level", err)
	}
	if h.Version == 2 && b.DeviceTree == "" && !t.Board.hasDeviceTree() {
		fail("header_version", errors.New("header version 2 needs a device tree; name one in device_tree, or choose another version"))
	}
	if h.Version < 2 && b.DeviceTree != "" {
		fail("device_tree", errors.New("device_tree needs header version 2, 3 or 4"))
	}
	if h.Version < 3 && b.VendorCmdline != "" {
		fail("vendor_cmdline", errors.New("vendor_cmdline needs header version 3 or 4"))
	}
	if h.Version < 4 && len(b.Bootconfig) > 0 {
		fail("bootconfig", errors.New("bootconfig needs header version 4"))
	}
	fail("partition_size", b.checkPartitionSize())
	for _, key := range slices.Sorted(maps.Keys(b.Bootconfig)) {
		if !isBootconfigKey(key) || strings.ContainsAny(b.Bootconfig[key], "\"\n") {
			const rule = "a key is words with dots between them, and a value has no quote or newline"
			fail("bootconfig."+key, fmt.Errorf("%q = %q is not for bootconfig: %s", key, b.Bootconfig[key], rule))
		}
	}

	boot = &bootimg.Image{Header: h, Parts: map[bootimg.Part]*io.SectionReader{}}
	err := boot.Check()
	if h.Version >= 3 && err == nil {
		h.Kind, h.Cmdline = bootimg.KindVendorBoot, b.VendorCmdline
		vendor = &bootimg.Image{Header: h, Parts: map[bootimg.Part]*io.SectionReader{}}
		err = vendor.Check()
	}
	if err != nil {
		errs = append(errs, t.Errorf("boot_image", "boot image: %w", err))
	}
	return boot, vendor, errs
}

// write adds the boot images to img.Dir. All that the system needs is in
// boot.img, so that `fastboot boot`, which takes one image, can start it.
func (b *BootImage) write(_ context.Context, img *Image) error {
	b = cmp.Or(b, &BootImage{})
	boot, vendor, errs := b.images(img.Target)
	if len(errs) > 0 {
		return errors.Join(errs...)
	}
	var files section.Files
	defer files.Close()
	if err := b.addParts(img, &files, boot, cmp.Or(vendor, boot)); err != nil {
		return err
	}
	contents := []*bootimg.Image{boot}
	if vendor != nil {
		if err := b.addVendorParts(img.Target, vendor); err != nil {
			return err
		}
		contents = append(contents, vendor)
	}
	b.moveDefaults(bootloader.Regions(boot, vendor))
	for _, overlap := range bootloader.Overlaps(boot, vendor) {
		img.Warnings = append(img.Warnings, fmt.Sprint(img.Target.Errorf("boot_image", "warning: %s, or leave its offset out", overlap)))
	}
	if img.avbKey != nil {
		return b.writeSigned(img, contents)
	}
	if err := writeBootImage(img, "boot.img", boot); err != nil || vendor == nil {
		return err
	}
	return writeBootImage(img, "vendor_boot.img", vendor)
}

func (b *BootImage) addParts(img *Image, files *section.Files, boot, treeHolder *bootimg.Image) (err error) {
	if boot.Parts[bootimg.Kernel], err = img.openKernel(files, isZboot); err != nil {
		return err
	}
	if boot.Parts[bootimg.Ramdisk], err = files.Open(img.Ramdisk); err != nil || !treeHolder.Holds(bootimg.DTB) {
		return err
	}
	tree, err := b.findDeviceTree(img)
	if err == nil && tree == "" {
		tree, err = img.Target.Board.findDeviceTree(img)
	}
	if err == nil && tree != "" {
		treeHolder.Parts[bootimg.DTB], err = files.Open(tree)
	}
	return err
}

// findDeviceTree returns "" unless the block names one.
func (b *BootImage) findDeviceTree(img *Image) (string, error) {
	if b == nil || b.DeviceTree == "" {
		return "", nil
	}
	return img.findDeviceTree("boot_image.device_tree", b.DeviceTree)
}

// addVendorParts adds an empty ramdisk, for bootloaders expect one that is compressed as the generic one is.
func (b *BootImage) addVendorParts(t *Target, vendor *bootimg.Image) error {
	var empty bytes.Buffer
	packed, err := t.compression().NewWriter(&empty)
	if err != nil {
		return err
	}
	if err := errors.Join(initramfs.Tree{}.Archive(packed), packed.Close()); err != nil {
		return err
	}
	if vendor.Version == 3 {
		vendor.Parts[bootimg.VendorRamdisk] = section.Of(empty.Bytes())
	} else {
		vendor.Fragments = []bootimg.Fragment{{Type: bootimg.FragmentPlatform, Content: section.Of(empty.Bytes())}}
		vendor.Parts[bootimg.Bootconfig] = section.Of(b.bootconfig())
	}
	return nil
}

// moveDefaults moves each address that the block leaves out up, until its region overlaps no other.
// mkbootimg's defaults give the kernel 16 MiB, and Debian's takes two to four times that.
func (b *BootImage) moveDefaults(regions []bootloader.Region) {
	const step = 2 << 20 // also the most that arm64 allows a device tree
	isDefault := map[string]bool{"ramdisk": b.RamdiskOffset == "", "dtb": b.DTBOffset == "", "tags": b.TagsOffset == ""}
	placed := slices.DeleteFunc(slices.Clone(regions), func(r bootloader.Region) bool { return isDefault[r.Name] })
	for _, r := range regions {
		if !isDefault[r.Name] {
			continue
		}
		if r.Name == "dtb" {
			r.Size = max(r.Size, step) // a bootloader adds to it, or brings its own
		}
		for i := slices.IndexFunc(placed, r.Overlaps); i >= 0; i = slices.IndexFunc(placed, r.Overlaps) {
			*r.Addr = (placed[i].End() + step - 1) / step * step
		}
		placed = append(placed, r)
	}
}

func (b *BootImage) bootconfig() string {
	var text strings.Builder
	for _, key := range slices.Sorted(maps.Keys(b.Bootconfig)) {
		fmt.Fprintf(&text, "%s=\"%s\"\n", key, b.Bootconfig[key])
	}
	return text.String()
}

// writeBootImage leaves replacing and syncing to publish.
func writeBootImage(img *Image, name string, content *bootimg.Image) error {
	if err := content.Check(); err != nil { // an address may have been moved past 32 bits
		return img.Target.Errorf("boot_image", "boot image: %w", err)
	}
	f, err := os.Create(filepath.Join(img.Dir, name))
	if err != nil {
		return err
	}
	_, err = content.Write(f)
	return errors.Join(err, f.Close())
}

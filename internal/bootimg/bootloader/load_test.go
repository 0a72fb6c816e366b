package bootloader

import (
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/bootimg/imgtest"
	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/section"
)

func TestLoad(t *testing.T) {
	boot, vendor := imgtest.Example(bootimg.KindBoot, 4), imgtest.Example(bootimg.KindVendorBoot, 4)
	boot.Cmdline, vendor.Cmdline = "quiet -- single", "console=ttyS0"
	boot.Parts[bootimg.Kernel] = section.Of(append(imgtest.Compressed(t, compress.Gzip, []byte("Image")), "\xd0\x0d\xfe\xed"...))
	boot.Parts[bootimg.Ramdisk] = section.Of(imgtest.Archive(imgtest.Regular("generic", "")))
	vendor.Parts[bootimg.DTB], vendor.Parts[bootimg.Bootconfig] = section.Of("dtb"), section.Of("androidboot.serialno = 0001\n")
	vendor.Fragments = nil
	for _, kind := range []bootimg.FragmentType{bootimg.FragmentPlatform, bootimg.FragmentRecovery, bootimg.FragmentDLKM} {
		vendor.Fragments = append(vendor.Fragments, bootimg.Fragment{Type: kind, Content: section.Of(imgtest.Compressed(t, compress.LZ4, imgtest.Archive(imgtest.Regular(kind.String(), ""))))})
	}

	b, err := Load(boot, vendor)
	must(t, err)
	ramdisk := imgtest.ContentOf(t, b.Ramdisk)
	got, err := imgtest.Listing(ramdisk)
	must(t, err)
	got = append(got, string(imgtest.ContentOf(t, b.Kernel)), string(imgtest.ContentOf(t, b.DTB)), b.Cmdline)
	want := []string{"-rw-r----- platform ", "-rw-r----- dlkm ", "-rw-r----- generic ", "Image", "dtb", "quiet console=ttyS0 androidboot.serialno=0001 -- single"}
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
	if at := strings.LastIndex(string(ramdisk), "generic") - 110; at%4 != 0 || len(ramdisk)%4 != 0 {
		t.Errorf("the plain archive starts at %d of %d bytes, where the kernel would not see it", at, len(ramdisk))
	}
}

func TestLoadRefuses(t *testing.T) {
	initBoot := imgtest.Example(bootimg.KindBoot, 4)
	delete(initBoot.Parts, bootimg.Kernel)
	for want, pair := range map[string][2]*bootimg.Image{
		"has no kernel":            {initBoot, nil},
		"given as the boot image":  {imgtest.Example(bootimg.KindVendorBoot, 4), nil},
		"given as the vendor_boot": {imgtest.Example(bootimg.KindBoot, 4), imgtest.Example(bootimg.KindBoot, 4)},
		"takes no vendor_boot":     {imgtest.Example(bootimg.KindBoot, 2), imgtest.Example(bootimg.KindVendorBoot, 3)},
	} {
		if _, err := Load(pair[0], pair[1]); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func must(t *testing.T, err error) {
	if t.Helper(); err != nil {
		t.Fatal(err)
	}
}

package bootimg

import (
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/section"
)

func TestLoad(t *testing.T) {
	boot, vendor := example(KindBoot, 4), example(KindVendorBoot, 4)
	boot.Cmdline, vendor.Cmdline = "quiet -- single", "console=ttyS0"
	boot.Parts[Kernel] = section.Of(append(compressed(t, compress.Gzip, []byte("Image")), "\xd0\x0d\xfe\xed"...))
	boot.Parts[Ramdisk] = section.Of(archive(regular("generic", "")))
	vendor.Parts[DTB], vendor.Parts[Bootconfig] = section.Of("dtb"), section.Of("androidboot.serialno = 0001\n")
	vendor.Fragments = nil
	for _, kind := range []FragmentType{FragmentPlatform, FragmentRecovery, FragmentDLKM} {
		vendor.Fragments = append(vendor.Fragments, Fragment{Type: kind, Content: section.Of(compressed(t, compress.LZ4, archive(regular(kind.String(), ""))))})
	}

	b, err := Load(boot, vendor)
	must(t, err)
	ramdisk := contentOf(t, b.Ramdisk)
	got, err := listing(ramdisk)
	must(t, err)
	got = append(got, string(contentOf(t, b.Kernel)), string(contentOf(t, b.DTB)), b.Cmdline)
	want := []string{"-rw-r----- platform ", "-rw-r----- dlkm ", "-rw-r----- generic ", "Image", "dtb", "quiet console=ttyS0 androidboot.serialno=0001 -- single"}
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
	if at := strings.LastIndex(string(ramdisk), "generic") - 110; at%4 != 0 || len(ramdisk)%4 != 0 {
		t.Errorf("the plain archive starts at %d of %d bytes, where the kernel would not see it", at, len(ramdisk))
	}
}

func TestLoadRefuses(t *testing.T) {
	initBoot := example(KindBoot, 4)
	delete(initBoot.Parts, Kernel)
	for want, pair := range map[string][2]*Image{
		"has no kernel":            {initBoot, nil},
		"given as the boot image":  {example(KindVendorBoot, 4), nil},
		"given as the vendor_boot": {example(KindBoot, 4), example(KindBoot, 4)},
		"takes no vendor_boot":     {example(KindBoot, 2), example(KindVendorBoot, 3)},
	} {
		if _, err := Load(pair[0], pair[1]); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

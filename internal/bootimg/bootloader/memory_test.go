package bootloader

import (
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/bootimg/imgtest"
	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/section"
)

func TestOverlaps(t *testing.T) {
	const room = 0x11000000 - 0x10008000
	for name, test := range map[string]struct {
		kernel   []byte
		overlaps bool
	}{
		"fits exactly":  {imgtest.ARM64Kernel(room), false},
		"one byte more": {imgtest.ARM64Kernel(room + 1), true},
		"compressed":    {imgtest.Compressed(t, compress.Gzip, imgtest.ARM64Kernel(room+1)), true},
		"x86":           {imgtest.Patched(imgtest.Patched(make([]byte, 4096), 0x202, "HdrS"), 0x260, imgtest.Word(room+1)), true},
		"unknown":       {make([]byte, room+1), true},
	} {
		old, boot, vendor := imgtest.Example(bootimg.KindBoot, 2), imgtest.Example(bootimg.KindBoot, 4), imgtest.Example(bootimg.KindVendorBoot, 4)
		old.Parts[bootimg.Kernel], boot.Parts[bootimg.Kernel] = section.Of(test.kernel), section.Of(test.kernel)
		for _, got := range [][]string{Overlaps(old, nil), Overlaps(boot, vendor)} {
			const want = "the kernel, from 0x10008000 to 0x11000001, overlaps the ramdisk at 0x11000000"
			if test.overlaps != (len(got) == 1 && strings.HasPrefix(got[0], want)) || !test.overlaps && got != nil {
				t.Errorf("%s: %q", name, got)
			}
		}
	}

	boot, vendor := imgtest.Example(bootimg.KindBoot, 4), imgtest.Example(bootimg.KindVendorBoot, 4)
	vendor.DTBAddr = vendor.RamdiskAddr + 3500 // past either image's ramdisks, but not past both
	if got := Overlaps(boot, vendor); len(got) != 1 || !strings.Contains(got[0], "overlaps the dtb") {
		t.Errorf("a dtb in the ramdisk: %q", got)
	}
}

package bootimg

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/section"
)

// arm64Kernel is a small file that says how much memory it takes.
func arm64Kernel(memory uint32) []byte {
	return patched(patched(make([]byte, 4096), 0x10, word(memory)), 0x38, "ARM\x64")
}

func TestOverlaps(t *testing.T) {
	const room = 0x11000000 - 0x10008000
	for name, test := range map[string]struct {
		kernel   []byte
		overlaps bool
	}{
		"fits exactly":  {arm64Kernel(room), false},
		"one byte more": {arm64Kernel(room + 1), true},
		"compressed":    {compressed(t, compress.Gzip, arm64Kernel(room+1)), true},
		"x86":           {patched(patched(make([]byte, 4096), 0x202, "HdrS"), 0x260, word(room+1)), true},
		"unknown":       {make([]byte, room+1), true},
	} {
		old, boot, vendor := example(KindBoot, 2), example(KindBoot, 4), example(KindVendorBoot, 4)
		old.Parts[Kernel], boot.Parts[Kernel] = section.Of(test.kernel), section.Of(test.kernel)
		for _, got := range [][]string{Overlaps(old, nil), Overlaps(boot, vendor)} {
			const want = "the kernel, from 0x10008000 to 0x11000001, overlaps the ramdisk at 0x11000000"
			if test.overlaps != (len(got) == 1 && strings.HasPrefix(got[0], want)) || !test.overlaps && got != nil {
				t.Errorf("%s: %q", name, got)
			}
		}
	}

	boot, vendor := example(KindBoot, 4), example(KindVendorBoot, 4)
	vendor.DTBAddr = vendor.RamdiskAddr + 3500 // past either image's ramdisks, but not past both
	if got := Overlaps(boot, vendor); len(got) != 1 || !strings.Contains(got[0], "overlaps the dtb") {
		t.Errorf("a dtb in the ramdisk: %q", got)
	}
}

func TestRepackWarnsOfANewOverlapOnly(t *testing.T) {
	for ramdiskAddr, warns := range map[Address]bool{0x11000000: true, 0x10008100: false} {
		img := example(KindBoot, 0)
		img.RamdiskAddr = ramdiskAddr
		dir := unpacked(t, encoded(t, img))
		must(t, os.WriteFile(filepath.Join(dir, "kernel"), arm64Kernel(33<<20), 0o644))
		if _, warnings := repacked(t, dir); strings.Contains(warnings, "overlaps") != warns {
			t.Errorf("a ramdisk at %v: warnings %q", ramdiskAddr, warnings)
		}
	}
}

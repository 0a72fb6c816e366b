package bootimg_test

import (
	"slices"
	"testing"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/bootimg/imgtest"
)

func TestHolds(t *testing.T) {
	want := [][]bootimg.Part{
		{bootimg.Kernel, bootimg.Ramdisk, bootimg.Second, bootimg.DT}, {bootimg.Kernel, bootimg.Ramdisk, bootimg.Second, bootimg.RecoveryDTBO}, {bootimg.Kernel, bootimg.Ramdisk, bootimg.Second, bootimg.RecoveryDTBO, bootimg.DTB},
		{bootimg.Kernel, bootimg.Ramdisk}, {bootimg.Kernel, bootimg.Ramdisk, bootimg.Signature}, {bootimg.VendorRamdisk, bootimg.DTB}, {bootimg.VendorRamdisk, bootimg.DTB, bootimg.Bootconfig},
	}
	for i, img := range imgtest.Examples() {
		got := slices.DeleteFunc(slices.Concat(bootimg.AllParts(), []bootimg.Part{"vendor_ramdisk_table"}), func(p bootimg.Part) bool { return !img.Holds(p) })
		if !slices.Equal(got, want[i]) {
			t.Errorf("%s %d holds %v, want %v", img.Kind, img.Version, got, want[i])
		}
	}
}

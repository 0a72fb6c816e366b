package images

import (
	"fmt"

	"github.com/zygoboot/zygoboot/internal/pagesize"
)

// PageSize returns the size of the kernel's pages, in bytes. An image that has not been built is taken to have 4 KiB.
func (img *Image) PageSize() int {
	switch {
	case img.kernel == nil:
	case img.kernel.Config.Has("CONFIG_ARM64_16K_PAGES"):
		return pagesize.Large
	case img.kernel.Config.Has("CONFIG_ARM64_64K_PAGES"):
		return 64 << 10
	}
	return pagesize.Small
}

// checkAndroidPages refuses a tree in which every program would crash.
func (img *Image) checkAndroidPages() error {
	if img.PageSize() == pagesize.Small || !img.android.NeedsSmallPages && !img.android.Only32Bit {
		return nil
	}
	t := img.Target
	return t.Android.locate(t, fmt.Errorf("the Android tree's programs are aligned for 4 KiB pages, but %s has pages of %d KiB; "+
		"use qemu-arm64, or an Android that was built for 16 KiB, as a generic Android 15 is", t.Name, img.PageSize()>>10))
}

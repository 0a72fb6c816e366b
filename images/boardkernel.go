package images

import (
	"fmt"
	"io"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/section"
)

// An arm64 kernel cannot decompress itself. It comes as a plain Image, which every
// bootloader starts, as a compressed one, or as an EFI zboot program, which only UEFI starts.

func isZboot(kernel *io.SectionReader) bool { return string(section.Head(kernel, 8)[4:]) == "zimg" }

func isCompressed(kernel *io.SectionReader) bool { return compress.FormatOf(kernel) != compress.None }

func isEFIProgram(kernel *io.SectionReader) bool { return string(section.Head(kernel, 2)) == "MZ" }

// openKernel returns the kernel as it was shipped, or its plain Image if the bootloader could not start that.
func (img *Image) openKernel(files *section.Files, needsPlain func(shipped *io.SectionReader) bool) (*io.SectionReader, error) {
	shipped, err := files.Open(img.kernel.Shipped)
	if err != nil || img.Target.Arch != initramfs.ARM64 || !needsPlain(shipped) {
		return shipped, err
	}
	return files.Open(img.kernel.Direct)
}

// openKernel returns the kernel for the board's disk.
func (b *Board) openKernel(img *Image, files *section.Files) (*io.SectionReader, error) {
	return img.openKernel(files, func(shipped *io.SectionReader) bool {
		return isCompressed(shipped) || isZboot(shipped) && !loaders[b.Loader].needsEFI
	})
}

// checkKernel warns of a kernel that the board's loader could not start.
func (b *Board) checkKernel(img *Image) error {
	var files section.Files
	defer files.Close()
	kernel, err := b.openKernel(img, &files)
	if err == nil && loaders[b.Loader].needsEFI && !isEFIProgram(kernel) {
		const text = "warning: %s starts only EFI programs, and the kernel (%s) is none; name a bzImage or Image built with CONFIG_EFI_STUB"
		img.Warnings = append(img.Warnings, fmt.Sprint(img.Target.Errorf("kernel", text, b.Loader, img.kernel.Origin)))
	}
	return err
}

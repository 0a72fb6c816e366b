package bootloader

import (
	"bytes"
	"fmt"
	"io"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/initramfs"
)

// Files are a boot image and its vendor's, open and loaded.
type Files struct {
	*Boot
	Arch initramfs.Arch // of the kernel, or "" if it is none that is known

	images []*bootimg.Image
}

// Open loads the boot image at path, with the vendor_boot image at vendorPath unless that is "".
func Open(path, vendorPath string) (*Files, error) {
	f := &Files{}
	if err := f.open(path, vendorPath); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func (f *Files) open(path, vendorPath string) (err error) {
	var opened [2]*bootimg.Image
	for i, path := range []string{path, vendorPath} {
		if path == "" {
			continue
		}
		if opened[i], err = bootimg.Open(path); err != nil {
			return err
		}
		f.images = append(f.images, opened[i])
	}
	if f.Boot, err = Load(opened[0], opened[1]); err == nil {
		f.Arch, f.Kernel, err = sniffKernel(f.Kernel)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// Close closes the images, after which the boot's parts cannot be read.
func (f *Files) Close() {
	for _, image := range f.images {
		_ = image.Close() // it was only read
	}
}

// sniffKernel returns a kernel's architecture, and a reader that still gives all of it.
func sniffKernel(kernel io.Reader) (initramfs.Arch, io.Reader, error) {
	head, err := io.ReadAll(io.LimitReader(kernel, 1024))
	kernel = io.MultiReader(bytes.NewReader(head), kernel)
	has := func(offset int, magic string) bool {
		return bytes.HasPrefix(head[min(offset, len(head)):], []byte(magic))
	}
	switch {
	case has(0x38, "ARM\x64"):
		return initramfs.ARM64, kernel, err
	case has(0x202, "HdrS"), has(0, "\x7fELF") && has(0x12, "\x3e\x00"):
		return initramfs.X86_64, kernel, err
	}
	return "", kernel, err
}

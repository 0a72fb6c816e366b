package qemu

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/bootimg/bootloader"
)

// BootImageArch returns the architecture of the kernel in a boot image, or ""
// if it is none that is known.
func BootImageArch(path, vendorPath string) (arch initramfs.Arch, err error) {
	err = withBootImage(path, vendorPath, func(boot *bootloader.Boot) error {
		arch, _, err = sniffKernel(boot.Kernel)
		return err
	})
	return arch, err
}

func withBootImage(path, vendorPath string, use func(*bootloader.Boot) error) error {
	var opened [2]*bootimg.Image
	for i, path := range []string{path, vendorPath} {
		if path == "" {
			continue
		}
		image, err := bootimg.Open(path)
		if err != nil {
			return err
		}
		defer image.Close()
		opened[i] = image
	}
	boot, err := bootloader.Load(opened[0], opened[1])
	if err == nil {
		err = use(boot)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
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

// loadBootImage does a bootloader's work.
func (s *Spec) loadBootImage(boot *bootloader.Boot, t *images.Target, overlay initramfs.Overlay) error {
	arch, kernel, err := sniffKernel(boot.Kernel)
	switch {
	case err != nil:
		return err
	case arch == "":
		return fmt.Errorf("its kernel is not Linux for %s or %s", initramfs.X86_64, initramfs.ARM64)
	case arch != t.Arch:
		return fmt.Errorf("its kernel is for %s, but the target %s is %s; name another, such as qemu-%[1]s", arch, t.Name, t.Arch)
	}
	if s.Kernel, err = s.addScratch("kernel", copyOf(kernel)); err != nil {
		return err
	}
	s.Ramdisk, err = s.addScratch("ramdisk.img", func(w io.Writer) error { return images.AppendOverlay(w, boot.Ramdisk, overlay) })
	if err != nil {
		return err
	}
	// The last console= becomes /dev/console, and it has to be one that this machine has.
	if s.Cmdline = boot.Cmdline; t.Console != "" && lastConsole(s.Cmdline) != t.Console {
		s.Cmdline += " console=" + t.Console
	}
	if boot.DTB == nil {
		return nil
	}
	tree, err := io.ReadAll(boot.DTB)
	// The virt machine describes itself, and another board's description would only hang it.
	if err == nil && (s.is("raspi") || bytes.Contains(tree, []byte("linux,dummy-virt"))) {
		err = s.setDeviceTree(tree)
	}
	return err
}

func lastConsole(cmdline string) (console string) {
	for word := range strings.FieldsSeq(cmdline) {
		if value, ok := strings.CutPrefix(word, "console="); ok {
			console = value
		}
	}
	return console
}

func copyOf(r io.Reader) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.Copy(w, r)
		return err
	}
}

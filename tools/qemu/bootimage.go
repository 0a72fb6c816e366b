package qemu

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/bootimg/bootloader"
)

// loadBootImage does a bootloader's work.
func (s *Spec) loadBootImage(p plan) error {
	overlay, err := s.overlay(p).Tree()
	if err != nil {
		return err
	}
	boot, err := bootloader.Open(p.BootImage, p.VendorBoot)
	if err != nil {
		return err
	}
	defer boot.Close()
	if err := s.loadParts(boot, p.image.Target, overlay); err != nil {
		return fmt.Errorf("%s: %w", p.BootImage, err)
	}
	return nil
}

func (s *Spec) loadParts(boot *bootloader.Files, t *images.Target, overlay initramfs.Tree) (err error) {
	switch {
	case boot.Arch == "":
		return fmt.Errorf("its kernel is not Linux for %s or %s", initramfs.X86_64, initramfs.ARM64)
	case boot.Arch != t.Arch:
		return fmt.Errorf("its kernel is for %s, but the target %s is %s; name another, such as qemu-%[1]s", boot.Arch, t.Name, t.Arch)
	}
	if s.Kernel, err = s.addScratch("kernel", copyOf(boot.Kernel)); err != nil {
		return err
	}
	s.Ramdisk, err = s.addScratch("ramdisk.img", func(w io.Writer) error { return overlay.ArchiveAfter(w, boot.Ramdisk) })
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
	if err == nil && (s.machineType().isBoard || bytes.Contains(tree, []byte("linux,dummy-virt"))) {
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

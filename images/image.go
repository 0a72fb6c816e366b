package images

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/zygoboot/zygoboot/images/internal/android"
	"github.com/zygoboot/zygoboot/images/internal/kernel"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/cache"
)

// An Image is a target, built.
type Image struct {
	Target        *Target
	Dir           string // the folder of its files
	Kernel        string // the file that QEMU boots
	Ramdisk       string
	KernelRelease string
	Rebuilt       bool     // false if the folder was up to date
	Warnings      []string // for the user; most are given only if Rebuilt

	// Digest identifies all that the image's files were made from.
	Digest string

	kernel  *kernel.Kernel
	cache   cache.Cache
	android *android.Tree
	policy  policy
}

func (img *Image) setDir(dir string) {
	img.Dir, img.Kernel, img.Ramdisk = dir, filepath.Join(dir, "kernel"), filepath.Join(dir, "ramdisk.img")
}

// write makes all the image's files but the manifest, in an empty img.Dir.
func (img *Image) write(ctx context.Context, tree initramfs.Tree) error {
	if err := create(img.Kernel, func(w io.Writer) error { return copyFile(w, img.kernel.Direct) }); err != nil {
		return err
	}
	err := create(img.Ramdisk, func(w io.Writer) error {
		packed, err := img.Target.compression().NewWriter(w)
		if err != nil {
			return err
		}
		return errors.Join(tree.Archive(packed), packed.Close())
	})
	if err != nil {
		return err
	}
	if err := img.Target.BootImage.write(ctx, img); err != nil {
		return err
	}
	return img.Target.Board.write(ctx, img)
}

// WriteRamdisk writes the image's ramdisk with an overlay after it.
func (img *Image) WriteRamdisk(w io.Writer, overlay initramfs.Overlay) error {
	base, err := os.Open(img.Ramdisk)
	if err != nil {
		return err
	}
	defer base.Close()
	return AppendOverlay(w, base, overlay)
}

// AppendOverlay writes any ramdisk with an overlay after it.
func AppendOverlay(w io.Writer, ramdisk io.Reader, overlay initramfs.Overlay) error {
	tree, err := overlay.Tree()
	if err != nil {
		return err
	}
	n, err := io.Copy(w, ramdisk)
	if err != nil || len(tree) == 0 {
		return err
	}
	// An archive starts on a multiple of four, and only four zeros end a legacy LZ4 stream.
	if _, err := w.Write(make([]byte, 4+(-n&3))); err != nil {
		return err
	}
	return tree.Archive(w)
}

func create(path string, fill func(io.Writer) error) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(fill(f), f.Close())
}

func copyFile(w io.Writer, path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	_, err = io.Copy(w, f)
	return err
}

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
	"github.com/zygoboot/zygoboot/internal/bootimg/avb"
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

	// Caveats are those of the Warnings that matter only to some programs, such as the ones that use shared memory.
	Caveats []string

	// StockRuntime is set if the guest was compiled by a Go release that cannot fork, nor reseed after a resume.
	StockRuntime bool

	// Digest identifies all that the image's files were made from.
	Digest string

	layout  *layout
	kernel  *kernel.Kernel
	cache   cache.Cache
	android *android.Tree
	policy  android.PolicyChoice
	avbKey  *avb.Key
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

package images

import (
	"context"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/initlang/zygotevariant"
	"github.com/zygoboot/zygoboot/internal/progress"
	"github.com/zygoboot/zygoboot/rc"
)

// A Boot is an image with all that one boot adds to it.
type Boot struct {
	Files      initramfs.Tree // the kernel unpacks them over the image's ramdisk
	Cmdline    string         // the kernel's whole command line
	CPUVariant string         // the version of ARM that is enough for its Android, "armv8-a" or "armv8-2a"; "" if that is not known
	Needs32Bit bool           // it cannot do without a processor that runs 32-bit code

	image *Image
}

// Boot adds to the image an overlay, the drivers of a machine's devices, and the target's Android. It compiles nothing.
func (img *Image) Boot(ctx context.Context, overlay initramfs.Overlay, drivers []Driver) (*Boot, error) {
	over, err := overlay.Tree()
	if err != nil {
		return nil, err
	}
	props := img.Target.zygoteProperties()
	if _, isChanged := overlay.Props["ro.zygote"]; isChanged || overlay.RCRoot != "" {
		if props, err = img.checkZygote(over); err != nil {
			return nil, err
		}
	}
	modules, err := img.addedModules(ctx, slices.Concat(img.androidDrivers(), drivers))
	if err != nil {
		return nil, err
	}
	android, err := img.androidSetup(over)
	if err != nil {
		return nil, err
	}
	return &Boot{
		Files:      merge(modules, android.Files, over),
		Cmdline:    strings.TrimSpace(img.Target.KernelCmdline() + " " + android.Cmdline),
		CPUVariant: android.Variant,
		Needs32Bit: zygotevariant.Needs32Bit(props.Get) || img.android != nil && img.android.Only32Bit,
		image:      img,
	}, nil
}

// checkZygote says now what init would say after the kernel had booted. It returns the boot's first properties.
func (img *Image) checkZygote(over initramfs.Tree) (rc.Properties, error) {
	root, err := img.layout.under(over)
	if err != nil {
		return nil, err
	}
	props, _ := rc.BootProperties(root, img.Target.KernelCmdline()) // the build has reported their problems
	return props, zygotevariant.Check(root, props.Get)
}

// WriteRamdisk writes the image's ramdisk with the boot's files after it.
func (b *Boot) WriteRamdisk(w io.Writer) error {
	built, err := os.Open(b.image.Ramdisk)
	if err != nil {
		return err
	}
	defer built.Close()
	return b.Files.ArchiveAfter(w, built)
}

// FS returns the guest's scripts and properties as a boot with that overlay would find them. It compiles
// and fetches nothing, so programs are empty files. The warnings are lines for the user.
func (b *Builder) FS(ctx context.Context, t *Target, overlay initramfs.Overlay) (root fs.FS, warnings []string, err error) {
	img := &Image{Target: t}
	if img.layout, err = t.layOut(); err != nil {
		return nil, nil, err
	}
	over, err := overlay.Tree()
	if err != nil {
		return nil, nil, err
	}
	if t.Android != nil {
		if img.cache, err = cache.Open(b.CacheDir); err != nil {
			return nil, nil, err
		}
		if _, err := t.Android.build(progress.With(ctx, b.Step), img); err != nil {
			return nil, nil, err
		}
	}
	android, err := img.androidSetup(over)
	if err != nil {
		return nil, nil, err
	}
	root, err = img.layout.under(android.Programs, android.Files, over)
	return root, img.androidWarnings(), err
}

package images

import (
	"context"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/images/internal/android"
	"github.com/zygoboot/zygoboot/images/internal/disk"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/progress"
	"github.com/zygoboot/zygoboot/internal/section"
)

// Android gives the guest the programs of a real Android. docs/android.md describes the sources.
type Android struct {
	Sources []string `hcl:"sources" path:""`
}

// An AndroidArchError says that a target's Android is for another architecture.
type AndroidArchError struct {
	Arch   initramfs.Arch // the tree's, which need not be one of [initramfs.Arches]
	Target *Target
}

func (e *AndroidArchError) Error() string {
	remedy := "no target runs those"
	if slices.Contains(initramfs.Arches(), e.Arch) {
		remedy = fmt.Sprintf("use a target such as qemu-%s", e.Arch)
	}
	return fmt.Sprintf("wrong architecture: the Android tree's programs are for %s, but %s is %s; %s",
		e.Arch, e.Target.Name, e.Target.Arch, remedy)
}

// UseAndroid replaces the target's android block, as --android does.
func (t *Target) UseAndroid(sources []string) {
	t.Android, t.androidIsFlag = &Android{Sources: sources}, true
}

// androidError says where the tree was asked for.
func (t *Target) androidError(err error) error {
	if t.androidIsFlag {
		return fmt.Errorf("--android: %w", err)
	}
	return t.Errorf("android.sources", "%w", err)
}

// importAndroid returns nil for a target without Android.
func (t *Target) importAndroid(ctx context.Context, c cache.Cache) (*android.Tree, error) {
	if t.Android == nil {
		return nil, nil
	}
	tree, err := android.Import(ctx, c, t.Android.Sources)
	if err != nil {
		return nil, t.androidError(err)
	}
	if arch := initramfs.Arch(tree.Arch); arch != "" && arch != t.Arch {
		return nil, t.androidError(&AndroidArchError{arch, t})
	}
	return tree, nil
}

// AndroidDisk returns the file that holds the image's Android, or "" if it has
// none. The path is another whenever the content is. Nothing may write to the file.
func (img *Image) AndroidDisk() string {
	if img.android == nil {
		return ""
	}
	return img.android.Disk
}

// AndroidWarnings say what the image's Android lacks. Each is a line for the user.
func (img *Image) AndroidWarnings() []string {
	if img.android == nil {
		return nil
	}
	warnings := androidWarnings(img.android)
	if img.android.NeedsAshmem && !img.kernel.Config.Has(ashmemOption) {
		warnings = append(warnings, "warning: "+android.AshmemAdvice)
	}
	return warnings
}

func androidWarnings(tree *android.Tree) (lines []string) {
	for _, warning := range tree.Warnings {
		lines = append(lines, "warning: Android: "+warning)
	}
	return lines
}

// An AndroidBoot is what a boot needs besides [Image.AndroidDisk].
type AndroidBoot struct {
	Overlay initramfs.Overlay
	Cmdline string // goes after the target's
	Variant string // the processor that the programs were compiled for, such as "cortex-a55"; may be ""
}

// AndroidBoot adds the image's Android, if it has one, to a boot with that overlay.
func (img *Image) AndroidBoot(ctx context.Context, overlay initramfs.Overlay) (AndroidBoot, error) {
	if img.android == nil {
		return AndroidBoot{Overlay: overlay}, nil
	}
	modules, err := img.addedModules(ctx, img.androidDrivers())
	if err != nil {
		return AndroidBoot{}, err
	}
	setup, err := img.Target.androidSetup(img.android, overlay, img.kernel.Config.Has(ashmemOption), img.policy.choice)
	if err != nil {
		return AndroidBoot{}, err
	}
	return AndroidBoot{Overlay: overlay.Over(setup.Files).Over(modules), Cmdline: setup.Cmdline, Variant: setup.Variant}, nil
}

func (t *Target) androidSetup(tree *android.Tree, overlay initramfs.Overlay, hasAshmem bool, policy android.PolicyChoice) (*android.Setup, error) {
	files, err := t.FS(overlay)
	if err != nil {
		return nil, err
	}
	guest := android.Guest{Files: files, HasAshmem: hasAshmem, Policy: policy}
	for name := range t.Properties {
		if t.dir("properties."+name) != "" {
			guest.Properties = append(guest.Properties, name)
		}
	}
	return tree.Setup(guest)
}

// addAndroid gives a board's disk a partition for the image's Android, if it has one. A disk of no stated size grows to hold it.
func (b *Board) addAndroid(ctx context.Context, img *Image, files *section.Files, layout *disk.Layout, o *DiskOptions) error {
	if img.android == nil {
		return nil
	}
	boot, err := img.AndroidBoot(ctx, o.Overlay)
	if err != nil {
		return err
	}
	o.Overlay, o.Cmdline = boot.Overlay, strings.TrimSpace(boot.Cmdline+" "+o.Cmdline)
	content, err := img.android.OpenPartition(files)
	if err != nil {
		return err
	}
	layout.Extra = &disk.Blob{Name: android.Partition, Content: content}
	for wanted := layout.Size + layout.ExtraSize(); b.Size == 0 && layout.Size < wanted; {
		layout.Size *= 2
	}
	return nil
}

// FS is [Target.FS] with the target's Android, which it imports if need be. The warnings are lines for the user.
func (b *Builder) FS(ctx context.Context, t *Target, overlay initramfs.Overlay) (root fs.FS, warnings []string, err error) {
	if t.Android == nil {
		root, err = t.FS(overlay)
		return root, nil, err
	}
	c, err := cache.Open(b.CacheDir)
	if err != nil {
		return nil, nil, err
	}
	tree, err := t.importAndroid(progress.With(ctx, b.Step), c)
	if err != nil {
		return nil, nil, err
	}
	setup, err := t.androidSetup(tree, overlay, false, android.NoPolicy)
	if err != nil {
		return nil, nil, err
	}
	root, err = t.FS(overlay.Over(setup.Files).Over(setup.Programs))
	return root, androidWarnings(tree), err
}

const ashmemOption = "CONFIG_ASHMEM"

// androidDrivers returns what the image's Android, if it has one, needs of the kernel.
func (img *Image) androidDrivers() []driver {
	if img.android == nil {
		return nil
	}
	const purpose = "which an Android tree is mounted with"
	return []driver{{"CONFIG_EROFS_FS", "erofs", purpose}, {"CONFIG_OVERLAY_FS", "overlay", purpose}, {ashmemOption, "ashmem_linux", ""}}
}

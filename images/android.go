package images

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/images/internal/android"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/androidsdk"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/disk"
	"github.com/zygoboot/zygoboot/internal/pagesize"
	"github.com/zygoboot/zygoboot/internal/progress"
	"github.com/zygoboot/zygoboot/internal/section"
)

// Android gives the guest the programs of a real Android. docs/android.md describes the sources.
//
// The tree is in no ramdisk. It is a disk of its own or a board's partition, and each [Boot] fits it in.
type Android struct {
	Sources []string `hcl:"sources" path:"sdk:"`

	imported *android.Tree // if it comes from [Builder.ImportAndroid], and not from a block
}

// ImportAndroid returns an Android for any target, as --android names one, and the architecture of its programs.
// That is "" for a tree with no program, and need not be one of [initramfs.Arches]. An image of the SDK is the one for arch.
func (b *Builder) ImportAndroid(ctx context.Context, sources []string, arch initramfs.Arch) (*Android, initramfs.Arch, error) {
	c, err := cache.Open(b.CacheDir)
	if err != nil {
		return nil, "", err
	}
	tree, err := importAndroid(progress.With(ctx, b.Step), c, sources, arch)
	if err != nil {
		return nil, "", err
	}
	return &Android{Sources: sources, imported: tree}, initramfs.Arch(tree.Arch), nil
}

// importAndroid imports the sources, with the folder of the SDK's image in place of each sdk:LEVEL.
func importAndroid(ctx context.Context, c cache.Cache, sources []string, arch initramfs.Arch) (*android.Tree, error) {
	paths := slices.Clone(sources)
	for i, source := range sources {
		if !strings.HasPrefix(source, androidsdk.Prefix) {
			continue
		}
		var err error
		if paths[i], err = androidsdk.Folder(ctx, c, source, string(arch)); err != nil {
			return nil, fmt.Errorf("%s: %w", source, err)
		}
	}
	return android.Import(ctx, c, paths)
}

func (a *Android) validate(t *Target) []error {
	if len(a.Sources) == 0 {
		return []error{t.Errorf("android.sources", "no source is named; name a folder, an image, an archive or sdk:LEVEL")}
	}
	return nil
}

func (a *Android) needs(*Target) needs { return needs{build: a.build} }

// build gives the image its tree.
func (a *Android) build(ctx context.Context, img *Image) (_ initramfs.Tree, err error) {
	t := img.Target
	if img.android = a.imported; img.android == nil {
		if img.android, err = importAndroid(ctx, img.cache, a.Sources, t.Arch); err != nil {
			return nil, a.locate(t, err)
		}
	}
	arch := initramfs.Arch(img.android.Arch)
	if arch == "" || arch == t.Arch {
		return nil, nil
	}
	remedy := "no target runs those"
	if slices.Contains(initramfs.Arches(), arch) {
		remedy = fmt.Sprintf("use a target such as qemu-%s", arch)
	}
	return nil, a.locate(t, fmt.Errorf("wrong architecture: the Android tree's programs are for %s, but %s is %s; %s", arch, t.Name, t.Arch, remedy))
}

// locate adds to an error where the tree was asked for.
func (a *Android) locate(t *Target, err error) error {
	if a.imported != nil {
		return fmt.Errorf("--android: %w", err)
	}
	return t.Errorf("android.sources", "%w", err)
}

// AndroidDisk returns the file that holds the image's Android, or "" if it has
// none. The path is another whenever the content is. Nothing may write to the file.
func (img *Image) AndroidDisk() string {
	if img.android == nil {
		return ""
	}
	return img.android.Disk
}

// androidWarnings say what the image's Android lacks.
func (img *Image) androidWarnings() (lines []string) {
	if img.android == nil {
		return nil
	}
	for _, warning := range img.android.Warnings {
		lines = append(lines, "warning: Android: "+warning)
	}
	return append(lines, img.androidCaveats()...)
}

// androidCaveats say which of the Android's programs will fail on the image's kernel.
func (img *Image) androidCaveats() (lines []string) {
	if img.android == nil {
		return nil
	}
	if advice := img.android.WithoutAshmem(); advice != "" && img.kernel != nil && !img.hasAshmem() {
		lines = append(lines, "warning: "+advice)
	}
	if n := img.android.SmallPageFiles; n > 0 && img.PageSize() > pagesize.Small {
		lines = append(lines, fmt.Sprintf("warning: Android: %d of its programs and libraries, such as %q, are aligned for 4 KiB pages and will not load on this kernel",
			n, img.android.SmallPageExample))
	}
	return lines
}

const ashmemOption = "CONFIG_ASHMEM"

// hasAshmem is false in a plan, which has no kernel.
func (img *Image) hasAshmem() bool { return img.kernel != nil && img.kernel.Config.Has(ashmemOption) }

func (img *Image) androidDrivers() []Driver {
	if img.android == nil {
		return nil
	}
	const purpose = "which an Android tree is mounted with"
	return []Driver{{"CONFIG_EROFS_FS", "erofs", purpose}, {"CONFIG_OVERLAY_FS", "overlay", purpose}, {ashmemOption, "ashmem_linux", ""}}
}

// androidSetup returns what the image's Android adds to a boot with those files over its own. With no Android that is nothing.
func (img *Image) androidSetup(over initramfs.Tree) (*android.Setup, error) {
	if img.android == nil {
		return &android.Setup{}, nil
	}
	if err := img.checkAndroidPages(); err != nil {
		return nil, err
	}
	files, err := img.layout.under(over)
	if err != nil {
		return nil, err
	}
	guest := android.Guest{Files: files, HasAshmem: img.hasAshmem(), Policy: img.policy}
	for name := range img.Target.Properties {
		if img.Target.dir("properties."+name) != "" {
			guest.Properties = append(guest.Properties, name)
		}
	}
	return img.android.Setup(guest)
}

// addAndroid gives a board's disk a partition for the image's Android, if it has one. A disk of no stated size grows to hold it.
func (b *Board) addAndroid(img *Image, files *section.Files, layout *disk.Layout) error {
	if img.android == nil {
		return nil
	}
	content, err := img.android.OpenPartition(files)
	if err != nil {
		return err
	}
	layout.Extra = &disk.Blob{Name: android.Partition, Content: content}
	if room := layout.ExtraSize(); content.Size() > room {
		return img.Target.Errorf("update.android_size", "the Android tree takes %d MiB, but its partition has %d MiB", content.Size()>>20+1, room>>20)
	}
	for wanted := layout.Size + int64(len(layout.ExtraNames()))*layout.ExtraSize(); b.Size == 0 && layout.Size < wanted; {
		layout.Size *= 2
	}
	return nil
}

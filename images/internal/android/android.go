// Package android imports a real Android system, and fits it into the guest.
//
//	tree, err := android.Import(ctx, c, []string{"system.img", "vendor.img"})
//	setup, err := tree.Setup(android.Guest{Files: ours})
//
// Whatever form it comes in, a tree becomes one cached disk with an EROFS
// partition, on which everything lies as it would on a running device. What is
// left for the guest is a few mounts, so all of a setup is plain files: an init
// script, properties and the linker's configuration.
package android

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/zygoboot/zygoboot/images/internal/android/container"
	"github.com/zygoboot/zygoboot/images/internal/android/erofs"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/filetree"
	"github.com/zygoboot/zygoboot/internal/gpt"
	"github.com/zygoboot/zygoboot/internal/limit"
	"github.com/zygoboot/zygoboot/internal/section"
)

// Partition is the name of the partition that holds a tree.
const Partition = "android"

// version is that of a cached tree. It must change with whatever changes the disk made from the same sources.
const version = "9"

const partitionAt = 1 << 20

// A Tree is an Android system that has been imported.
type Tree struct {
	Disk     string   // a GPT disk, whose path changes whenever its content does
	Arch     string   // as a target names it, also for 32-bit programs; "" if the tree has no program
	SDK      int      // 0 if it does not say
	Warnings []string // what the tree lacks

	NeedsAshmem bool // to run Java
	Traits
}

// Import returns the tree that the sources make, each laid over those before it. It looks
// into them only if they have changed, and imports them only if their content is new to the cache.
func Import(ctx context.Context, c cache.Cache, sources []string) (*Tree, error) {
	paths := make([]string, len(sources))
	for i, source := range sources {
		if source == "" {
			return nil, errors.New("the path of the Android tree is empty")
		}
		var err error
		if paths[i], err = filepath.Abs(source); err != nil {
			return nil, err
		}
	}
	l := lookup{cache: c, paths: paths, title: strings.Join(sources, ", ")}
	return l.tree(ctx)
}

func importTo(ctx context.Context, disk string, sources []source) (*Tree, error) {
	im := &importer{ctx: ctx, root: filetree.Folder(), scratch: container.Scratch{Dir: filepath.Dir(disk)}}
	defer im.close()
	var paths []string
	for _, source := range sources {
		paths = append(paths, source.path)
		if err := im.addSource(source); err != nil {
			return nil, fmt.Errorf("%s: %w", source.path, err)
		}
	}
	err := im.complete()
	if err == nil {
		err = writeDisk(ctx, disk, im.root)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", strings.Join(paths, ", "), err)
	}
	sdk := sdkOf(im.root)
	tree := &Tree{Disk: disk, Arch: archOf(im.root), SDK: sdk, Warnings: im.warnings, NeedsAshmem: needsAshmem(im.root, sdk)}
	return tree, tree.findTraits()
}

func writeDisk(ctx context.Context, path string, root *filetree.File) error {
	layout, err := erofs.Plan(root, labeller(root))
	if err != nil {
		return err
	}
	if err := limit.Android.Check(layout.Size()); err != nil {
		return err
	}
	table := gpt.Table{
		ID: gpt.Derive(Partition), Size: partitionAt + layout.Size() + 1<<20, EntriesAt: gpt.HeaderEnd,
		Partitions: []gpt.Partition{
			{Name: Partition, Type: gpt.LinuxData, ID: gpt.Derive(Partition + "/files"), Offset: partitionAt, Size: layout.Size()},
		},
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o444)
	if err != nil {
		return err
	}
	err = errors.Join(f.Truncate(table.Size), table.Write(f))
	if err == nil {
		err = layout.Write(ctx, f, partitionAt)
	}
	if err == nil {
		err = f.Sync() // or a power cut could leave the record of a whole disk beside one with holes
	}
	return errors.Join(err, f.Close())
}

// OpenPartition returns the file system on the tree's disk.
func (t *Tree) OpenPartition(files *section.Files) (*io.SectionReader, error) {
	disk, err := files.Open(t.Disk)
	if err != nil {
		return nil, err
	}
	return io.NewSectionReader(disk, partitionAt, disk.Size()-partitionAt-1<<20), nil
}

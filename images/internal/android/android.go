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
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/images/internal/android/erofs"
	"github.com/zygoboot/zygoboot/internal/atomicfile"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/filetree"
	"github.com/zygoboot/zygoboot/internal/gpt"
	"github.com/zygoboot/zygoboot/internal/limit"
	"github.com/zygoboot/zygoboot/internal/progress"
	"github.com/zygoboot/zygoboot/internal/section"
)

// Partition is the name of the partition that holds a tree.
const Partition = "android"

// version is that of a cached tree. It must change with whatever changes the disk made from the same sources.
const version = "3"

const (
	cacheKind   = "android"
	recordName  = "tree.json"
	partitionAt = 1 << 20
	keptTrees   = 4 // besides those used in the last hour
)

// A Tree is an Android system that has been imported.
type Tree struct {
	Disk     string   // a GPT disk, whose path changes whenever its content does
	Arch     string   // as a target names it, also for 32-bit programs; "" if the tree has no program
	SDK      int      // 0 if it does not say
	Warnings []string // what the tree lacks

	NeedsAshmem bool // to run Java
}

// A record is written beside a disk once that is whole.
type record struct {
	Tree
	DiskStamp string
}

// Import returns the tree that the sources make, each laid over those before it. It
// reads them only if they have changed, and then replaces their earlier import.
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
	stamp, err := stampSources(paths)
	if err != nil {
		return nil, err
	}
	dir, release, err := c.Scratch(ctx, cacheKind, cache.Key(paths...))
	if err != nil {
		return nil, err
	}
	defer release()
	now := time.Now()
	_ = os.Chtimes(dir, now, now) // at worst, it is taken for unused
	disk := filepath.Join(dir, cache.Key(version, stamp)+".img")
	if tree, ok := readRecord(dir, disk); ok {
		return tree, nil
	}

	defer progress.Step(ctx, "import "+strings.Join(sources, ", "))()
	c.Trim(ctx, cacheKind, keptTrees)
	if err := errors.Join(os.RemoveAll(dir), os.Mkdir(dir, 0o755)); err != nil {
		return nil, err
	}
	tree, err := importTo(ctx, disk, paths)
	if err == nil {
		err = writeRecord(dir, tree)
	}
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	return tree, nil
}

func readRecord(dir, disk string) (*Tree, bool) {
	var r record
	data, err := limit.Report.ReadFile(filepath.Join(dir, recordName))
	if err != nil || json.Unmarshal(data, &r) != nil {
		return nil, false
	}
	r.Disk = disk
	stamp, err := stampDisk(disk)
	return &r.Tree, err == nil && stamp == r.DiskStamp
}

func writeRecord(dir string, tree *Tree) error {
	stamp, err := stampDisk(tree.Disk)
	if err != nil {
		return err
	}
	return atomicfile.Write(filepath.Join(dir, recordName), 0o644, func(f *os.File) error {
		return json.NewEncoder(f).Encode(record{*tree, stamp})
	})
}

// stampDisk notices damage without reading a gigabyte.
func stampDisk(disk string) (string, error) {
	info, err := os.Stat(disk)
	if err != nil {
		return "", err
	}
	return fmt.Sprint(info.Size(), info.ModTime().UnixNano()), nil
}

func importTo(ctx context.Context, disk string, sources []string) (*Tree, error) {
	im := &importer{ctx: ctx, root: filetree.Folder(), scratch: filepath.Dir(disk)}
	defer im.close()
	for _, source := range sources {
		if err := im.addSource(source); err != nil {
			return nil, fmt.Errorf("%s: %w", source, err)
		}
	}
	err := im.complete()
	if err == nil {
		err = writeDisk(ctx, disk, im.root)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", strings.Join(sources, ", "), err)
	}
	sdk := sdkOf(im.root)
	return &Tree{Disk: disk, Arch: archOf(im.root), SDK: sdk, Warnings: im.warnings, NeedsAshmem: needsAshmem(im.root, sdk)}, nil
}

func writeDisk(ctx context.Context, path string, root *filetree.File) error {
	layout := erofs.PlanLabelled(root, labeller(root))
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

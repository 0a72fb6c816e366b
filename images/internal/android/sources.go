package android

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/zygoboot/zygoboot/images/internal/android/container"
	"github.com/zygoboot/zygoboot/images/internal/android/erofs"
	"github.com/zygoboot/zygoboot/images/internal/android/ext4"
	"github.com/zygoboot/zygoboot/internal/filetree"
	"github.com/zygoboot/zygoboot/internal/firmware"
	"github.com/zygoboot/zygoboot/internal/gpt"
	"github.com/zygoboot/zygoboot/internal/limit"
	"github.com/zygoboot/zygoboot/internal/section"
)

// maxNesting is how many folders, archives and disks may wrap a partition. A factory image has four.
const maxNesting = 8

var errUnknownFormat = errors.New("it is not an ext4, EROFS, sparse or super image, a GPT disk or a zip archive")

// An importer gathers the files of a tree. Their contents stay in the sources, which it keeps open.
type importer struct {
	ctx      context.Context
	root     *filetree.File
	warnings []string

	scratch  string // a folder for what an archive has compressed
	unpacked int64
	nesting  int
	sources  section.Files
	open     []io.Closer
}

func (im *importer) close() {
	_ = im.sources.Close() // all of these were only read, or are not wanted
	for _, f := range im.open {
		_ = f.Close()
	}
}

func (im *importer) warnf(format string, args ...any) {
	im.warnings = append(im.warnings, fmt.Sprintf(format, args...))
}

func (im *importer) addSource(path string) error {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return im.addFolder(os.DirFS(path), filepath.Base(path))
	}
	r, err := im.sources.Open(path)
	if err != nil {
		return err
	}
	return im.addImage(r, filepath.Base(path))
}

// enter counts one more wrapping, until leave is called.
func (im *importer) enter() (leave func(), err error) {
	if im.nesting >= maxNesting {
		return nil, fmt.Errorf("folders, archives and images nest deeper than %d, which is the limit", maxNesting)
	}
	im.nesting++
	return func() { im.nesting-- }, nil
}

func (im *importer) addFolder(fsys fs.FS, name string) error {
	leave, err := im.enter()
	if err != nil {
		return err
	}
	defer leave()
	found, err := survey(fsys, name)
	if err != nil {
		return err
	}
	if found.subfolder != "" {
		sub, err := filetree.Sub(fsys, found.subfolder)
		if err != nil {
			return err
		}
		return im.addFolder(sub, found.subfolder)
	}
	added := len(found.parts)
	for _, image := range found.images {
		err := im.addImageFile(fsys, image)
		useless := errors.Is(err, errUnknownFormat) || errors.Is(err, firmware.ErrNoPartitions)
		if err == nil {
			added++
		} else if !useless || !found.guessed || firmware.PartitionOf(image) != "" {
			return fmt.Errorf("%s: %w", image, err)
		}
	}
	if added == 0 {
		return fmt.Errorf("%w, and none of its images does", firmware.ErrNoPartitions)
	}
	return firmware.Add(im.root, fsys, found.parts)
}

func (im *importer) addImageFile(fsys fs.FS, name string) error {
	f, err := filetree.Load(fsys, name)
	if err != nil {
		return err
	}
	r, err := im.randomAccess(f)
	if err != nil {
		return err
	}
	return im.addImage(r, name)
}

// addImage adds a file of any format. Its name may say which partition it holds.
func (im *importer) addImage(r *io.SectionReader, name string) error {
	switch {
	case container.IsSparse(r):
		raw, err := container.Unsparse(r)
		if err != nil {
			return err
		}
		return im.addRawImage(raw, name)
	case container.IsZip(r) && isAPEXName(name):
		open := func() (io.ReadCloser, error) { return filetree.Content(r, r.Size()), nil }
		im.root.Put(path.Join(firmware.APEX, name), &filetree.File{Mode: 0o644, Size: r.Size(), Open: open})
		return nil
	case container.IsZip(r):
		files, err := container.Zip(r)
		if err != nil {
			return err
		}
		return im.addFolder(files.FS(), name)
	}
	return im.addRawImage(r, name)
}

func (im *importer) addRawImage(r *io.SectionReader, name string) error {
	partitions, err := partitionsOf(r)
	if err == nil {
		return im.addPartitions(partitions, name)
	}
	if !errors.Is(err, gpt.ErrNoTable) {
		return err
	}
	files, err := readFileSystem(r)
	if err != nil {
		return err
	}
	parts := firmware.Find(files.FS(), name)
	if named := firmware.PartitionOf(name); named != "" && named != "system" {
		parts = []firmware.Part{{Name: named, Dir: "."}}
	}
	if len(parts) == 0 {
		return firmware.ErrNoPartitions
	}
	return firmware.Add(im.root, files.FS(), parts)
}

// addPartitions takes one slot of each of Android's partitions.
func (im *importer) addPartitions(partitions []container.Partition, diskName string) error {
	leave, err := im.enter()
	if err != nil {
		return err
	}
	defer leave()
	var added []string
	for _, p := range partitions {
		name := firmware.PartitionOf(p.Name)
		switch {
		case container.IsSuper(p.Content):
			name = "super"
		case name == "" && len(partitions) == 1:
			name = diskName
		}
		if name == "" || slices.Contains(added, name) {
			continue
		}
		err := im.addRawImage(p.Content, name)
		switch {
		case err == nil:
			added = append(added, name)
		case errors.Is(err, errUnknownFormat) && name != "system" && len(partitions) > 1:
			im.warnf("the partition %q is left out: %v", p.Name, err)
		default:
			return fmt.Errorf("partition %q: %w", p.Name, err)
		}
	}
	if len(added) == 0 {
		return firmware.ErrNoPartitions
	}
	return nil
}

// partitionsOf reads a super partition or a GPT disk. For anything else it returns [gpt.ErrNoTable].
func partitionsOf(r *io.SectionReader) ([]container.Partition, error) {
	if container.IsSuper(r) {
		return container.Super(r)
	}
	table, err := gpt.Read(r)
	if err != nil {
		return nil, err
	}
	var partitions []container.Partition
	for _, p := range table.Partitions {
		if p.End() > r.Size() {
			return nil, fmt.Errorf("the disk is truncated: it has %d bytes, and its partition %q ends at %d", r.Size(), p.Name, p.End())
		}
		partitions = append(partitions, container.Partition{Name: p.Name, Content: io.NewSectionReader(r, p.Offset, p.Size)})
	}
	return partitions, nil
}

func readFileSystem(r *io.SectionReader) (*filetree.File, error) {
	const shortest = 2048 // for a superblock
	var start [1028]byte
	_, _ = r.ReadAt(start[:], 0) // what cannot be read has no known format
	switch {
	case erofs.Is(r):
		return erofs.Read(r)
	case ext4.Is(r):
		return ext4.Read(r)
	case string(start[1024:]) == "\x10\x20\xf5\xf2":
		return nil, fmt.Errorf("%w, but F2FS; mount it, and name the folder", errUnknownFormat)
	case string(start[:4]) == "hsqs":
		return nil, fmt.Errorf("%w, but SquashFS; extract it with unsquashfs, and name the folder", errUnknownFormat)
	case r.Size() < shortest:
		return nil, fmt.Errorf("%w; with only %d bytes it may be truncated", errUnknownFormat, r.Size())
	}
	return nil, errUnknownFormat
}

// randomAccess opens a file that holds others. One that an archive has compressed is unpacked first.
func (im *importer) randomAccess(f *filetree.File) (*io.SectionReader, error) {
	if !f.IsRegular() {
		return nil, errors.New("it is not a regular file")
	}
	r, err := f.Open()
	if err != nil {
		return nil, err
	}
	im.open = append(im.open, r)
	if at, ok := r.(io.ReaderAt); ok {
		return io.NewSectionReader(at, 0, f.Size), nil
	}
	im.unpacked += f.Size
	if err := limit.Android.Check(im.unpacked); err != nil {
		return nil, err
	}
	// Its name is never the archive's choice, and is gone before anything is written.
	plain, err := os.CreateTemp(im.scratch, "unpacked")
	if err != nil {
		return nil, err
	}
	im.open = append(im.open, plain)
	if err := errors.Join(os.Remove(plain.Name()), plain.Truncate(f.Size)); err != nil {
		return nil, err
	}
	_, err = io.Copy(&holeWriter{ctx: im.ctx, file: plain}, r)
	return io.NewSectionReader(plain, 0, f.Size), err
}

// A holeWriter fills a new file, and leaves out the zeros of which most images have gigabytes.
type holeWriter struct {
	ctx  context.Context
	file *os.File
	at   int64
}

func (w *holeWriter) Write(b []byte) (int, error) {
	if slices.ContainsFunc(b, func(c byte) bool { return c != 0 }) {
		if n, err := w.file.WriteAt(b, w.at); err != nil {
			return n, err
		}
	}
	w.at += int64(len(b))
	return len(b), w.ctx.Err()
}

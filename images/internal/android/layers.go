package android

import (
	"errors"
	"fmt"
	"io"
	"path"

	"github.com/zygoboot/zygoboot/images/internal/android/container"
	"github.com/zygoboot/zygoboot/images/internal/android/erofs"
	"github.com/zygoboot/zygoboot/images/internal/android/ext4"
	"github.com/zygoboot/zygoboot/images/internal/android/f2fs"
	"github.com/zygoboot/zygoboot/internal/filetree"
	"github.com/zygoboot/zygoboot/internal/firmware"
	"github.com/zygoboot/zygoboot/internal/gpt"
)

// maxNesting is how many layers may wrap a file system. Samsung's firmware has five: zip, tar, lz4, sparse and super.
const maxNesting = 8

var errUnknownFormat = errors.New("it is not an ext4, EROFS, F2FS, sparse or super image, a GPT disk, an OTA, or a zip or tar archive")

// A foreignError is an [errUnknownFormat] that can name the format.
type foreignError struct{ container.Foreign }

func (e foreignError) Error() string { return "it is " + e.Name + ", which is not read; " + e.Advice }
func (foreignError) Unwrap() error   { return errUnknownFormat }

// An emptyError is an [errUnknownFormat] for a file with no start to tell its format by, such as the image of an unused slot.
type emptyError struct{ error }

func (emptyError) Unwrap() error { return errUnknownFormat }

// A layer adds a file that wraps others.
type layer func(im *importer, r *io.SectionReader, name string) error

// layerOf returns how to add a file that wraps others, or nil for any other file.
func layerOf(r *io.SectionReader) layer {
	switch {
	case container.IsSparse(r):
		return (*importer).addSparse
	case container.IsZip(r):
		return (*importer).addZip
	case container.IsPayload(r):
		return (*importer).addPayload
	case container.IsTar(r):
		return (*importer).addTar
	case container.IsCompressed(r):
		return (*importer).addCompressed
	case container.IsSuper(r):
		return (*importer).addSuper
	case isDisk(r):
		return (*importer).addDisk
	case isFileSystem(r):
		return nil
	}
	if _, isForeign := container.Identify(r); !isForeign && container.SkipHeader(r) != nil {
		return (*importer).addAfterHeader
	}
	return nil
}

func isFileSystem(r *io.SectionReader) bool { return erofs.Is(r) || f2fs.Is(r) || ext4.Is(r) }

func isDisk(r *io.SectionReader) bool {
	_, err := gpt.Read(r)
	return !errors.Is(err, gpt.ErrNoTable) && !errors.Is(err, container.ErrMissingPiece)
}

// isKnown needs only the first [container.HeadSize] bytes of a file.
func isKnown(r *io.SectionReader) bool { return isFileSystem(r) || layerOf(r) != nil }

// addImage adds a file of any format, which it tells by content. Its name may say which partition it holds.
func (im *importer) addImage(r *io.SectionReader, name string) error {
	add := layerOf(r)
	if add == nil && container.IsBrotli(name) && !isFileSystem(r) {
		add = (*importer).addCompressed
	}
	if add == nil {
		return im.addFileSystem(r, name)
	}
	if im.nesting >= maxNesting {
		return fmt.Errorf("archives and images nest deeper than %d, which is the limit", maxNesting)
	}
	im.nesting++
	defer func() { im.nesting-- }()
	return add(im, r, name)
}

func (im *importer) addSparse(r *io.SectionReader, name string) error {
	raw, err := container.Unsparse(r)
	if errors.Is(err, container.ErrNoStart) {
		return emptyError{err}
	}
	if err != nil {
		return err
	}
	return im.addImage(raw, name)
}

func (im *importer) addAfterHeader(r *io.SectionReader, name string) error {
	return im.addImage(container.SkipHeader(r), name)
}

func (im *importer) addCompressed(r *io.SectionReader, name string) error {
	stream, err := container.Decompress(r, name)
	if err != nil {
		return err
	}
	name = container.PlainName(name)
	plain, err := im.storeImage(stream, name)
	if err != nil {
		return err
	}
	return im.addImage(plain, name)
}

func (im *importer) addZip(r *io.SectionReader, name string) error {
	if isAPEXName(name) {
		open := func() (io.ReadCloser, error) { return filetree.Content(r, r.Size()), nil }
		im.root.Put(path.Join(firmware.APEX, name), &filetree.File{Mode: 0o644, Size: r.Size(), Open: open})
		return nil
	}
	files, err := container.Zip(r)
	if err != nil {
		return err
	}
	return im.addArchive(files, name)
}

func (im *importer) addTar(r *io.SectionReader, name string) error {
	files, err := container.Tar(im.ctx, r)
	if err != nil {
		return err
	}
	return im.addArchive(files, name)
}

func (im *importer) addPayload(r *io.SectionReader, _ string) error {
	partitions, err := container.Payload(im.ctx, r, &im.scratch, func(name string) bool { return firmware.PartitionOf(name) != "" })
	if err != nil {
		return err
	}
	if len(partitions) == 0 {
		return errors.New("the payload has none of Android's partitions, such as system or vendor")
	}
	return im.addPartitions(partitions, "")
}

func (im *importer) addSuper(r *io.SectionReader, name string) error {
	partitions, err := container.Super(r)
	if err != nil {
		return err
	}
	return im.addPartitions(partitions, name)
}

func (im *importer) addDisk(r *io.SectionReader, name string) error {
	table, err := gpt.Read(r)
	if err != nil {
		return err
	}
	var partitions []container.Partition
	for _, p := range table.Partitions {
		if p.End() > r.Size() {
			return fmt.Errorf("the disk is truncated: it has %d bytes, and its partition %q ends at %d", r.Size(), p.Name, p.End())
		}
		partitions = append(partitions, container.Partition{Name: p.Name, Content: io.NewSectionReader(r, p.Offset, p.Size)})
	}
	return im.addPartitions(partitions, name)
}

func (im *importer) addFileSystem(r *io.SectionReader, name string) error {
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

func readFileSystem(r *io.SectionReader) (*filetree.File, error) {
	switch {
	case erofs.Is(r):
		return erofs.Read(r)
	case f2fs.Is(r):
		return f2fs.Read(r)
	case ext4.Is(r):
		return ext4.Read(r)
	}
	return nil, unknownFormat(r)
}

// unknownFormat says as much of a file as its start tells.
func unknownFormat(r *io.SectionReader) error {
	const shortest = 2048 // for a superblock
	start := make([]byte, shortest)
	if _, err := r.ReadAt(start, 0); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	switch foreign, isForeign := container.Identify(r); {
	case isForeign:
		return foreignError{foreign}
	case r.Size() < shortest:
		return fmt.Errorf("%w; with only %d bytes it may be truncated", errUnknownFormat, r.Size())
	}
	return fmt.Errorf("%w; it starts with %q", errUnknownFormat, start[:8])
}

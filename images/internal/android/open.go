package android

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/images/internal/android/container"
	"github.com/zygoboot/zygoboot/internal/filetree"
	"github.com/zygoboot/zygoboot/internal/limit"
	"github.com/zygoboot/zygoboot/internal/section"
)

// maxOpened is how many images, archives and pieces an import may open. Archives that hold each other's files could name billions.
const maxOpened = 1000

// openImage makes one file of the files of an image.
func (im *importer) openImage(fsys fs.FS, i image) (*io.SectionReader, error) {
	switch i.form {
	case blockOTA:
		return im.openBlockOTA(fsys, i.files[0], i.files[1])
	case placedPieces:
		pieces, err := im.openPieces(fsys, i.files[1:])
		if err != nil {
			return nil, err
		}
		return container.JoinPlaced(i.placements, pieces)
	case numberedPieces, laterPieces:
		return im.openNumbered(fsys, i.files)
	}
	return im.openFile(fsys, i.files[0], func(stream io.Reader) (*io.SectionReader, error) { return im.storeImage(stream, i.name) })
}

func (im *importer) openBlockOTA(fsys fs.FS, listName, dataName string) (*io.SectionReader, error) {
	text, err := readList(fsys, listName)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", listName, err)
	}
	list, err := container.ParseTransferList(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", listName, err)
	}
	data, err := im.openPiece(fsys, dataName, list.DataSize())
	if err == nil {
		data, err = list.Place(data)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", dataName, err)
	}
	return data, nil
}

func (im *importer) openNumbered(fsys fs.FS, names []string) (*io.SectionReader, error) {
	pieces, err := im.openPieces(fsys, names)
	if err != nil {
		return nil, err
	}
	if err := missingStart(names[0]); err != nil && !isStart(pieces[0]) {
		return nil, err
	}
	isRaw := func(piece *io.SectionReader) bool { return !container.IsSparse(piece) }
	switch {
	case !slices.ContainsFunc(pieces, isRaw):
		return container.Unsparse(pieces...)
	case len(pieces) > 1 && !isNumber(path.Ext(stem(names[0]))):
		// Pieces with names such as super_1.img have gaps between them.
		return nil, fmt.Errorf("it is in raw pieces, such as %s, and the rawprogram XML file that places them is missing", names[0])
	}
	return container.JoinCut(pieces)
}

// isStart reports whether a piece starts as an image does, even one of a format that is not read.
func isStart(piece *io.SectionReader) bool {
	if container.IsSparse(piece) {
		_, err := container.Unsparse(piece)
		return !errors.Is(err, container.ErrNoStart)
	}
	_, isForeign := container.Identify(piece)
	return isForeign || isKnown(piece)
}

func isNumber(suffix string) bool { return suffix != "" && strings.Trim(suffix, ".0123456789") == "" }

func (im *importer) openPieces(fsys fs.FS, names []string) ([]*io.SectionReader, error) {
	pieces := make([]*io.SectionReader, len(names))
	for i, name := range names {
		var err error
		if pieces[i], err = im.openPiece(fsys, name, limit.Android.Bytes); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	return pieces, nil
}

// openPiece opens a part of an image, and unpacks at most one byte more than is wanted of it.
// Its name says whether it is compressed, since it may start with any bytes.
func (im *importer) openPiece(fsys fs.FS, name string, wanted int64) (*io.SectionReader, error) {
	if container.PlainName(name) == name {
		return im.openFile(fsys, name, im.storeUpTo(wanted))
	}
	packed, err := im.openFile(fsys, name, im.storeUpTo(limit.Android.Bytes))
	if err != nil {
		return nil, err
	}
	plain, err := container.Decompress(packed, name)
	if err != nil {
		return nil, err
	}
	return im.storeUpTo(wanted)(plain)
}

// A storer makes a file of a stream.
type storer func(stream io.Reader) (*io.SectionReader, error)

func (im *importer) storeUpTo(wanted int64) storer {
	return func(stream io.Reader) (*io.SectionReader, error) {
		return im.scratch.Store(im.ctx, io.LimitReader(stream, wanted+1))
	}
}

// storeImage first looks at the start of a stream, so that gigabytes of something else are not unpacked.
func (im *importer) storeImage(stream io.Reader, name string) (*io.SectionReader, error) {
	buffered := bufio.NewReaderSize(stream, container.HeadSize)
	head, err := buffered.Peek(container.HeadSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if start := section.Of(head); err == nil && !container.IsBrotli(name) && !isKnown(start) {
		unknown := unknownFormat(start)
		// Damage can garble a whole block of bzip2, and shows only in the checksum at that block's end.
		const longestBlock = 48 << 20
		if _, err := io.CopyN(io.Discard, buffered, longestBlock); err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		return nil, unknown
	}
	return im.scratch.Store(im.ctx, buffered)
}

// openFile opens a file of a folder. If an archive has compressed it, store unpacks it.
func (im *importer) openFile(fsys fs.FS, name string, store storer) (*io.SectionReader, error) {
	if im.opened++; im.opened > maxOpened {
		return nil, fmt.Errorf("there are more than %d images and archives, which is the limit", maxOpened)
	}
	f, err := loadRegular(fsys, name)
	if err != nil {
		return nil, err
	}
	r, err := im.keepOpen(f)
	if err != nil {
		return nil, err
	}
	if at, ok := r.(io.ReaderAt); ok {
		return io.NewSectionReader(at, 0, f.Size), container.VerifyStored(r)
	}
	return store(r)
}

// randomAccess opens a file of the tree that holds others, such as an APEX.
func (im *importer) randomAccess(f *filetree.File) (*io.SectionReader, error) {
	if !f.IsRegular() {
		return nil, errNotRegular
	}
	r, err := im.keepOpen(f)
	if err != nil {
		return nil, err
	}
	if at, ok := r.(io.ReaderAt); ok {
		return io.NewSectionReader(at, 0, f.Size), nil
	}
	return im.scratch.Store(im.ctx, r)
}

func (im *importer) keepOpen(f *filetree.File) (io.Reader, error) {
	r, err := f.Open()
	if err != nil {
		return nil, err
	}
	im.open = append(im.open, r)
	return r, nil
}

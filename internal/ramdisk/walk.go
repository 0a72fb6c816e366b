// Package ramdisk reads the ramdisks that devices carry, extracts them, and packs a folder's edits into them.
//
//	skipped, err := ramdisk.Extract(content, "ramdisk.d")
//	// the user edits the folder
//	edits, err := ramdisk.Compare(content, "ramdisk.d")
//	edited, err := edits.Apply(scratch)
//
// A ramdisk is any number of cpio archives, each compressed in its own way or
// not at all, with zeros between them, and perhaps inside a bootloader's wrapper.
package ramdisk

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/limit"
	"github.com/zygoboot/zygoboot/internal/section"
)

// Limits on one ramdisk, beside that on its size.
const (
	maxEntries  = limit.RamdiskFiles
	maxSegments = 1000
)

// ErrTrailingBytes says that something else follows a ramdisk's archives, all of which were read.
var ErrTrailingBytes = errors.New("the rest is no archive, so Linux stops there")

var (
	errNoArchive      = errors.New("not a cpio archive in the format newc, plain or in gzip, bzip2, lzma, xz, lzo, lz4 or zstd")
	errTooManyEntries = limit.ErrRamdiskFiles
)

// Walk calls visit for each entry, in the order that the kernel would unpack them.
func Walk(ramdisk *io.SectionReader, visit func(e Entry, content io.Reader) error) error {
	_, err := walk(Unwrap(ramdisk), visit)
	return err
}

// A segment is a compressed stream, or a run of plain archives.
type segment struct {
	offset, length int64
	format         compress.Format
	endsInSize     bool // of its data, in four bytes, as a kernel's build and LG's devices add
	first, end     int  // the numbers of its entries
}

func (s segment) of(payload *io.SectionReader) *io.SectionReader {
	return io.NewSectionReader(payload, s.offset, s.length)
}

// walk also returns the segments that it read whole.
func walk(payload *io.SectionReader, visit func(Entry, io.Reader) error) (segments []segment, err error) {
	w := walker{visit: func(e Entry, content io.Reader) error {
		if e.isTrailer() {
			return nil
		}
		return visit(e, content)
	}}
	for offset := int64(0); ; {
		rest := section.From(payload, offset)
		zeros, err := skipZeros(bufio.NewReader(rest))
		offset += zeros
		switch {
		case errors.Is(err, io.EOF) && offset < payload.Size():
			return segments, section.ErrShrank
		case errors.Is(err, io.EOF):
			return segments, nil
		case err != nil:
			return segments, err
		case len(segments) == maxSegments:
			return segments, fmt.Errorf("it has more than %d streams, the limit for a ramdisk", maxSegments)
		}
		s, err := w.segment(section.From(payload, offset))
		if errors.Is(err, errNoArchive) && s.format == compress.None && len(segments) > 0 {
			err = ErrTrailingBytes
		}
		if err != nil {
			return segments, fmt.Errorf("at offset %d of the ramdisk: %w", offset, err)
		}
		s.offset = offset
		segments = append(segments, s)
		offset += s.length
	}
}

// A walker visits trailers too.
type walker struct {
	visit             func(Entry, io.Reader) error
	entries, archives int
	unpacked          int64
}

// segment walks the one that content starts with.
func (w *walker) segment(content *io.SectionReader) (s segment, err error) {
	s = segment{format: compress.FormatOf(content), first: w.entries}
	if s.format == compress.None {
		s.length, err = w.plain(content)
	} else if s.length, s.endsInSize, err = w.compressed(content); err != nil {
		err = fmt.Errorf("%s: %w", s.format, err)
	}
	s.end = w.entries
	return s, err
}

func (w *walker) plain(content *io.SectionReader) (length int64, err error) {
	r := bufio.NewReader(content)
	err = w.archivesOf(r)
	length = section.Consumed(content, r)
	if length > 0 && errors.Is(err, errNoArchive) { // a compressed stream may follow
		return length, nil
	}
	return length, err
}

func (w *walker) compressed(content *io.SectionReader) (length int64, endsInSize bool, err error) {
	stream, err := compress.OpenStream(content)
	if err != nil {
		return 0, false, err
	}
	before := w.unpacked
	if err := w.archivesOf(bufio.NewReaderSize(limitedReader{stream, &w.unpacked}, 64<<10)); err != nil {
		return 0, false, err
	}
	length = stream.Length()
	size := binary.LittleEndian.AppendUint32(nil, uint32(w.unpacked-before))
	if length+4 <= content.Size() && bytes.Equal(section.Head(section.From(content, length), 4), size) {
		return length + 4, true, nil
	}
	return length, false, nil
}

// A limitedReader adds what it reads to a total that all of a ramdisk's streams share.
type limitedReader struct {
	r     io.Reader
	total *int64
}

func (r limitedReader) Read(b []byte) (int, error) {
	if err := limit.Unpacked.Check(*r.total); err != nil {
		return 0, err
	}
	n, err := r.r.Read(b)
	*r.total += int64(n)
	return n, err
}

// archivesOf reads entries, and the zeros between them, to the end of r.
func (w *walker) archivesOf(r *bufio.Reader) error {
	for {
		switch _, err := skipZeros(r); {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case !startsArchive(r):
			return errNoArchive
		case w.entries == maxEntries:
			return errTooManyEntries
		}
		if err := w.entry(r); err != nil {
			return err
		}
	}
}

// skipZeros stops before the first other byte.
func skipZeros(r *bufio.Reader) (skipped int64, err error) {
	for {
		if _, err := r.Peek(1); err != nil {
			return skipped, err
		}
		buffered, _ := r.Peek(r.Buffered())
		n, _ := r.Discard(len(buffered) - len(bytes.TrimLeft(buffered, "\x00")))
		skipped += int64(n)
		if n < len(buffered) {
			return skipped, nil
		}
	}
}

func (w *walker) entry(r io.Reader) error {
	e, err := readEntry(r)
	if err != nil {
		return err
	}
	e.number, e.archive = w.entries, w.archives
	w.entries++
	if e.isTrailer() {
		w.archives++
	}
	content := &io.LimitedReader{R: r, N: int64(e.Size)}
	if e.FileMode().Type() == fs.ModeSymlink {
		content.N = 0 // it has been read, as the target
	}
	if err := w.visit(e, content); err != nil {
		return err
	}
	if _, err := io.Copy(io.Discard, content); err != nil {
		return fmt.Errorf("%q: %w", e.Name, err)
	}
	if content.N > 0 {
		return fmt.Errorf("%q: c_filesize is %d, but the archive ends %d bytes sooner; is it truncated?", e.Name, e.Size, content.N)
	}
	return nil
}

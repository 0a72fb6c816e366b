package container

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
)

const (
	sparseMagic    = "\x3a\xff\x26\xed"
	maxSparseBlock = 1 << 20
)

// The kinds of chunk in a sparse image.
const (
	rawChunk = 0xcac1 + iota
	fillChunk
	skipChunk
	checksumChunk
)

type sparseHeader struct {
	Magic                       uint32
	Major, Minor                uint16
	HeaderSize, ChunkHeaderSize uint16
	BlockSize, Blocks, Chunks   uint32
}

type chunkHeader struct {
	Kind, _      uint16
	Blocks, Size uint32 // Size includes the header
}

var errDamagedSparse = errors.New("the sparse image is damaged")

// ErrMissingPiece is what reading past the last piece of an image gives, or where a piece has been lost.
var ErrMissingPiece = errors.New("a piece of the sparse image is missing after the last one; " +
	"keep all pieces in one folder, with names that end in .0, .1 and so on")

// A gapError is an [ErrMissingPiece] for a read between two pieces, which it counts from 1.
type gapError struct{ before, after int }

func (e gapError) Error() string {
	return fmt.Sprintf("a piece of the sparse image is missing between pieces %d and %d; were they renumbered?", e.before, e.after)
}

func (gapError) Unwrap() error { return ErrMissingPiece }

// ErrNoStart refuses a sparse image that skips its first blocks.
var ErrNoStart = errors.New("the first piece of the image is missing, or the image is empty")

// IsSparse reports whether r is in the format of img2simg and fastboot.
func IsSparse(r io.ReaderAt) bool { return hasMagic(r, 0, sparseMagic) }

// Unsparse returns the image that some sparse files stand for. There are several if simg2simg has cut it into pieces.
//
// A piece does not say that it is one: it just skips what it does not hold. A whole image skips only what its
// file system does not use. So a read after the last data gives [ErrMissingPiece], and never zeros in place of a file.
// So does a read between two pieces, if there is room for another.
func Unsparse(pieces ...*io.SectionReader) (*io.SectionReader, error) {
	var chunks sparseChunks
	var reaches []reach
	for i, piece := range pieces {
		first := len(chunks.runs)
		err := chunks.add(piece)
		if err != nil && len(pieces) > 1 {
			err = fmt.Errorf("piece %d of %d: %w", i+1, len(pieces), err)
		}
		if err != nil {
			return nil, err
		}
		if own := chunks.runs[first:]; len(own) > 0 {
			last := own[len(own)-1]
			reaches = append(reaches, reach{i + 1, own[0].at, last.at + last.data.Size(), piece.Size()})
		}
	}
	// A super partition may skip the block before its geometry. No image skips more of its start.
	if !slices.ContainsFunc(chunks.runs, func(r run) bool { return r.at <= geometryAt }) {
		return nil, ErrNoStart
	}
	chunks.runs = append(chunks.runs, gapsBetween(reaches)...)
	return chunks.image()
}

// A reach is the part of an image from a piece's first data to its last.
type reach struct {
	piece      int // from 1
	start, end int64
	fileSize   int64
}

// gapsBetween returns an unreadable run for each place where a piece may have been lost.
// Pieces are often cut at a hole, and a hole that is much smaller than they are is just that.
func gapsBetween(reaches []reach) (gaps []run) {
	if len(reaches) < 2 {
		return nil
	}
	slices.SortStableFunc(reaches, func(a, b reach) int { return cmp.Compare(a.start, b.start) })
	// The last piece holds only what was left over, so its size says nothing.
	smallest := slices.MinFunc(reaches[:len(reaches)-1], func(a, b reach) int { return cmp.Compare(a.fileSize, b.fileSize) })
	furthest := reaches[0]
	for _, next := range reaches[1:] {
		if size := next.start - furthest.end; size >= smallest.fileSize/2 {
			gap := unreadable{gapError{furthest.piece, next.piece}}
			gaps = append(gaps, run{furthest.end, io.NewSectionReader(gap, 0, size)})
		}
		if next.end > furthest.end {
			furthest = next
		}
	}
	return gaps
}

// sparseChunks gathers the data of one image, from one sparse file or from several.
type sparseChunks struct {
	runs  []run
	count int64
	size  int64
}

func (s *sparseChunks) image() (*io.SectionReader, error) {
	image, err := assemble(s.runs)
	if err != nil {
		return nil, fmt.Errorf("its pieces are not of one image: %w", err)
	}
	image.Add(io.NewSectionReader(unreadable{ErrMissingPiece}, 0, s.size-image.Size()))
	return image.Reader(), nil
}

func (s *sparseChunks) add(r *io.SectionReader) error {
	const maxChunks = 1 << 22
	h, err := readAt[sparseHeader](r, 0)
	if err != nil {
		return fmt.Errorf("the sparse image is truncated: %w", err)
	}
	if h.Major != 1 || h.ChunkHeaderSize < 12 || h.BlockSize%4 != 0 || h.BlockSize > maxSparseBlock {
		return errDamagedSparse
	}
	if s.count += int64(h.Chunks); s.count > maxChunks {
		return fmt.Errorf("the sparse image has more than %d chunks, which is the limit", maxChunks)
	}
	at, place, total := int64(h.HeaderSize), int64(0), int64(h.Blocks)*int64(h.BlockSize)
	for i := range h.Chunks {
		chunk, err := readAt[chunkHeader](r, at)
		if err != nil || at+int64(chunk.Size) > r.Size() {
			return fmt.Errorf("the sparse image is truncated: it ends in chunk %d of %d", i+1, h.Chunks)
		}
		data, stored := at+int64(h.ChunkHeaderSize), int64(chunk.Size)-int64(h.ChunkHeaderSize)
		size := int64(chunk.Blocks) * int64(h.BlockSize)
		switch {
		case place+size > total:
			return errDamagedSparse
		case chunk.Kind == rawChunk && stored == size:
			s.runs = append(s.runs, run{place, io.NewSectionReader(r, data, size)})
		case chunk.Kind == fillChunk && stored == 4:
			var fill pattern
			if _, err := r.ReadAt(fill[:], data); err != nil {
				return err
			}
			s.runs = append(s.runs, run{place, io.NewSectionReader(fill, 0, size)})
		case chunk.Kind == skipChunk && stored == 0:
		case chunk.Kind == checksumChunk && stored == 4:
			size = 0
		default:
			return errDamagedSparse
		}
		at, place = at+int64(chunk.Size), place+size
	}
	if place != total {
		return errDamagedSparse
	}
	s.size = max(s.size, total)
	return nil
}

// A pattern reads as its bytes, over and over.
type pattern [4]byte

func (p pattern) ReadAt(b []byte, offset int64) (int, error) {
	for i := range b {
		b[i] = p[(offset+int64(i))&3]
	}
	return len(b), nil
}

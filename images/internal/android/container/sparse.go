// Package container opens the files in which Android's file systems travel:
// sparse images, super partitions and zip archives.
//
//	if container.IsSparse(image) {
//		image, err = container.Unsparse(image)
//	}
//
// Each result is a view of its input. Nothing is extracted.
package container

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/zygoboot/zygoboot/internal/section"
)

var le = binary.LittleEndian

const sparseMagic = 0xed26ff3a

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

func hasMagic(r io.ReaderAt, at int64, magic uint32) bool {
	var b [4]byte
	_, err := r.ReadAt(b[:], at)
	return err == nil && le.Uint32(b[:]) == magic
}

// readAt decodes one of the formats' records.
func readAt[T sparseHeader | chunkHeader | superHeader](r *io.SectionReader, at int64) (record T, err error) {
	err = binary.Read(io.NewSectionReader(r, at, r.Size()), le, &record)
	return record, err
}

// IsSparse reports whether r is in the format of img2simg and fastboot.
func IsSparse(r io.ReaderAt) bool { return hasMagic(r, 0, sparseMagic) }

// Unsparse returns the image that a sparse one stands for.
func Unsparse(r *io.SectionReader) (*io.SectionReader, error) {
	const maxChunks, maxBlockSize = 1 << 22, 1 << 20
	errDamaged := errors.New("the sparse image is damaged")
	h, err := readAt[sparseHeader](r, 0)
	if err != nil {
		return nil, fmt.Errorf("the sparse image is truncated: %w", err)
	}
	if h.Major != 1 || h.ChunkHeaderSize < 12 || h.BlockSize%4 != 0 || h.BlockSize > maxBlockSize || h.Chunks > maxChunks {
		return nil, errDamaged
	}
	var image section.Splice
	at, total := int64(h.HeaderSize), int64(h.Blocks)*int64(h.BlockSize)
	for i := range h.Chunks {
		chunk, err := readAt[chunkHeader](r, at)
		if err != nil || at+int64(chunk.Size) > r.Size() {
			return nil, fmt.Errorf("the sparse image is truncated: it ends in chunk %d of %d", i+1, h.Chunks)
		}
		data, stored := at+int64(h.ChunkHeaderSize), int64(chunk.Size)-int64(h.ChunkHeaderSize)
		switch size := int64(chunk.Blocks) * int64(h.BlockSize); {
		case image.Size()+size > total:
			return nil, errDamaged
		case chunk.Kind == rawChunk && stored == size:
			image.Add(io.NewSectionReader(r, data, size))
		case chunk.Kind == fillChunk && stored == 4:
			var fill pattern
			if _, err := r.ReadAt(fill[:], data); err != nil {
				return nil, err
			}
			image.Add(io.NewSectionReader(fill, 0, size))
		case chunk.Kind == skipChunk && stored == 0:
			image.AddZeros(size)
		case chunk.Kind != checksumChunk || stored != 4:
			return nil, errDamaged
		}
		at += int64(chunk.Size)
	}
	if image.Size() != total {
		return nil, errDamaged
	}
	return image.Reader(), nil
}

// A pattern reads as its bytes, over and over.
type pattern [4]byte

func (p pattern) ReadAt(b []byte, offset int64) (int, error) {
	for i := range b {
		b[i] = p[(offset+int64(i))&3]
	}
	return len(b), nil
}

package container

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/zygoboot/zygoboot/internal/section"
)

// A super partition has a reserved block, two copies of its geometry, and then the first slot's metadata.
const (
	geometryAt    = 4096
	metadataAt    = 3 * 4096
	geometryMagic = 0x616c4467
	metadataMagic = 0x414c5030
	sectorSize    = 512

	partitionSize = 52
	extentSize    = 24
)

var errDamagedSuper = errors.New("the super partition's table is damaged")

type superHeader struct {
	Magic               uint32
	Major, Minor        uint16
	Size                uint32
	_                   [32]byte
	TablesSize          uint32
	TablesSum           [32]byte
	Partitions, Extents superTable
}

type superTable struct{ Offset, Count, EntrySize uint32 }

// A Partition is a named part of an image.
type Partition struct {
	Name    string
	Content *io.SectionReader
}

// IsSuper reports whether r holds dynamic partitions, as super.img does.
func IsSuper(r io.ReaderAt) bool { return hasMagic(r, geometryAt, geometryMagic) }

// Super returns the dynamic partitions that are not empty.
func Super(r *io.SectionReader) ([]Partition, error) {
	const knownMajor, maxTables = 10, 1 << 20
	h, err := readAt[superHeader](r, metadataAt)
	if err != nil {
		return nil, fmt.Errorf("the super partition is truncated: %w", err)
	}
	if h.Magic != metadataMagic || h.Major != knownMajor || h.TablesSize > maxTables {
		return nil, errDamagedSuper
	}
	tables := make([]byte, h.TablesSize)
	if n, err := r.ReadAt(tables, metadataAt+int64(h.Size)); n < len(tables) {
		return nil, fmt.Errorf("the super partition is truncated: %w", err)
	}
	entries, entriesOK := h.Partitions.entries(tables, partitionSize)
	extents, extentsOK := h.Extents.entries(tables, extentSize)
	if !entriesOK || !extentsOK || sha256.Sum256(tables) != h.TablesSum {
		return nil, errDamagedSuper
	}

	var partitions []Partition
	for _, entry := range entries {
		name, _, _ := bytes.Cut(entry[:36], []byte{0})
		first, count := int(le.Uint32(entry[40:])), int(le.Uint32(entry[44:]))
		if first+count > len(extents) {
			return nil, errDamagedSuper
		}
		content, err := joinExtents(r, extents[first:first+count])
		if err != nil {
			return nil, fmt.Errorf("partition %q: %w", name, err)
		}
		if content.Size() > 0 {
			partitions = append(partitions, Partition{string(name), content})
		}
	}
	return partitions, nil
}

func (t superTable) entries(tables []byte, leastSize uint32) ([][]byte, bool) {
	end := uint64(t.Offset) + uint64(t.Count)*uint64(t.EntrySize)
	if t.EntrySize < leastSize || end > uint64(len(tables)) {
		return nil, false
	}
	return slices.Collect(slices.Chunk(tables[t.Offset:end], int(t.EntrySize))), true
}

func joinExtents(r *io.SectionReader, extents [][]byte) (*io.SectionReader, error) {
	const zeroTarget, maxSectors = 1, 1 << 36
	var content section.Splice
	for _, extent := range extents {
		sectors, kind, first, device := le.Uint64(extent), le.Uint32(extent[8:]), le.Uint64(extent[12:]), le.Uint32(extent[20:])
		at, size := int64(first)*sectorSize, int64(sectors)*sectorSize
		switch {
		case sectors > maxSectors || first > maxSectors:
			return nil, errDamagedSuper
		case kind == zeroTarget:
			content.AddZeros(size)
		case device != 0:
			return nil, errors.New("part of it lies in another image; name the images of the single partitions instead")
		case at+size > r.Size():
			return nil, fmt.Errorf("the super partition is truncated: it has %d bytes of at least %d", r.Size(), at+size)
		default:
			content.Add(io.NewSectionReader(r, at, size))
		}
	}
	return content.Reader(), nil
}

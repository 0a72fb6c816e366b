package container

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/section"
)

// A super partition has a reserved block, two copies of its geometry, a table for each slot, and then a copy of each table.
const (
	geometryAt    = 4096
	metadataAt    = 3 * 4096
	geometryMagic = "gDla"
	metadataMagic = 0x414c5030
	sectorSize    = 512
	maxSlots      = 64

	partitionSize = 52
	extentSize    = 24
)

var errDamagedSuper = errors.New("the super partition's table is damaged")

type geometry struct {
	_                [40]byte
	TableRoom, Slots uint32
}

type superHeader struct {
	Magic               uint32
	Major, Minor        uint16
	Size                uint32
	_                   [32]byte
	TablesSize          uint32
	TablesSum           [32]byte
	Partitions, Extents superTable
	_, Devices          superTable
}

type superTable struct{ Offset, Count, EntrySize uint32 }

// IsSuper reports whether r holds dynamic partitions, as super.img does.
func IsSuper(r io.ReaderAt) bool { return hasMagic(r, geometryAt, geometryMagic) }

// SlotOf returns "a" or "b" for a name such as system_a, and otherwise "".
func SlotOf(name string) string {
	for _, slot := range []string{"a", "b"} {
		if strings.HasSuffix(strings.ToLower(name), "_"+slot) {
			return slot
		}
	}
	return ""
}

// Super returns the dynamic partitions that are not empty, of both slots.
// Each slot has a table of its own, in which what it says of the other slot may be out of date.
func Super(r *io.SectionReader) ([]Partition, error) {
	g, err := readAt[geometry](r, geometryAt)
	if err != nil {
		return nil, fmt.Errorf("the super partition is truncated: %w", err)
	}
	var tables [2][]Partition
	var errs [2]error
	for slot := range min(max(g.Slots, 1), 2) {
		tables[slot], errs[slot] = readTable(r, metadataAt+int64(slot)*int64(g.TableRoom))
		if errs[slot] == nil || g.Slots > maxSlots {
			continue
		}
		if backup, err := readTable(r, metadataAt+int64(g.Slots+slot)*int64(g.TableRoom)); err == nil {
			tables[slot], errs[slot] = backup, nil
		}
	}
	var partitions []Partition
	for _, slot := range []struct {
		name string
		own  int
	}{{"", 0}, {"a", 0}, {"b", 1}} {
		found := inSlot(tables[slot.own], slot.name)
		if len(found) == 0 {
			found = inSlot(tables[1-slot.own], slot.name)
		}
		partitions = append(partitions, found...)
	}
	if len(partitions) == 0 {
		return nil, cmp.Or(errs[0], errs[1], errors.New("the super partition is empty: it has a table, and nothing in it"))
	}
	return partitions, nil
}

// superSize returns how long the super partition in r says it is, or 0 if none is there.
func superSize(r *io.SectionReader) int64 {
	const sizeInDevice = 16
	h, err := readAt[superHeader](r, metadataAt)
	if err != nil || !IsSuper(r) || h.Magic != metadataMagic || h.Devices.Count == 0 {
		return 0
	}
	firstDevice := section.From(r, metadataAt+int64(h.Size)+int64(h.Devices.Offset))
	return int64(le.Uint64(section.Head(firstDevice, sizeInDevice+8)[sizeInDevice:]))
}

func inSlot(table []Partition, slot string) []Partition {
	return slices.DeleteFunc(slices.Clone(table), func(p Partition) bool { return SlotOf(p.Name) != slot })
}

func readTable(r *io.SectionReader, at int64) ([]Partition, error) {
	const knownMajor, maxTables = 10, 1 << 20
	h, err := readAt[superHeader](r, at)
	if err != nil {
		return nil, fmt.Errorf("the super partition is truncated: %w", err)
	}
	if h.Magic != metadataMagic || h.Major != knownMajor || h.TablesSize > maxTables {
		return nil, errDamagedSuper
	}
	tables := make([]byte, h.TablesSize)
	if n, err := r.ReadAt(tables, at+int64(h.Size)); n < len(tables) {
		return nil, fmt.Errorf("the super partition is truncated: %w", err)
	}
	entries, entriesOK := h.Partitions.entries(tables, partitionSize)
	extents, extentsOK := h.Extents.entries(tables, extentSize)
	if !entriesOK || !extentsOK || sha256.Sum256(tables) != h.TablesSum {
		return nil, errDamagedSuper
	}

	var partitions []Partition
	unclaimed := len(extents) // no extent belongs to two partitions
	for _, entry := range entries {
		name, _, _ := bytes.Cut(entry[:36], []byte{0})
		first, count := int(le.Uint32(entry[40:])), int(le.Uint32(entry[44:]))
		if unclaimed -= count; first+count > len(extents) || unclaimed < 0 {
			return nil, errDamagedSuper
		}
		content, err := joinExtents(r, extents[first:first+count])
		if err != nil || content.Size() > 0 {
			partitions = append(partitions, Partition{string(name), content, err})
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

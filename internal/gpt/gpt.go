// Package gpt reads and writes GUID partition tables with 512-byte sectors.
//
//	table, err := gpt.Read(file)
//	data, ok := table.Find("userdata")
//
// Unlike go-diskfs it can place the entries anywhere, which boards need whose
// boot ROM reads the sectors that entries usually take, and can add a hybrid MBR.
package gpt

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"unicode/utf16"
)

// The geometry of a table, in bytes.
const (
	SectorSize  = 512
	HeaderEnd   = 2 * SectorSize // the MBR and the primary header lie before this
	EntriesSize = entryCount * entrySize
	BackupSize  = EntriesSize + SectorSize // what the copy at the disk's end takes
)

const (
	signature  = "EFI PART"
	revision   = 0x00010000
	headerSize = 92
	entryCount = 128
	entrySize  = 128
	maxEntries = 4096

	legacyBootable = 1 << 2
)

// ErrNoTable is returned for a disk that has no GPT.
var ErrNoTable = errors.New("no GPT partition table")

// A Table describes a disk.
type Table struct {
	ID         GUID
	Size       int64 // of the disk
	EntriesAt  int64 // where the primary entries lie: HeaderEnd, unless a bootloader is in the way
	Partitions []Partition
}

// A Partition is a run of whole sectors.
type Partition struct {
	Name         string
	Type, ID     GUID
	Offset, Size int64
	Bootable     bool // U-Boot looks for extlinux.conf in partitions so marked
}

// End is the offset of the first byte after p.
func (p Partition) End() int64 { return p.Offset + p.Size }

// Find returns the first partition of that name.
func (t *Table) Find(name string) (Partition, bool) {
	i := slices.IndexFunc(t.Partitions, func(p Partition) bool { return p.Name == name })
	if i < 0 {
		return Partition{}, false
	}
	return t.Partitions[i], true
}

type header struct {
	Signature               [8]byte
	Revision, Size, CRC, _  uint32
	ThisLBA, OtherLBA       uint64
	FirstUsable, LastUsable uint64
	ID                      GUID
	EntriesLBA              uint64
	EntryCount, EntrySize   uint32
	EntriesCRC              uint32
}

func (h header) checksum() uint32 {
	h.CRC = 0
	return crc32.ChecksumIEEE(encode(h))
}

type entry struct {
	Type, ID          GUID
	FirstLBA, LastLBA uint64
	Attributes        uint64
	Name              [36]uint16
}

// Write writes a protective MBR and both copies of the table.
func (t *Table) Write(w io.WriterAt) error {
	var entries [entryCount]entry
	for i, p := range t.Partitions {
		entries[i] = entry{Type: p.Type, ID: p.ID, FirstLBA: lba(p.Offset), LastLBA: lba(p.End()) - 1}
		if p.Bootable {
			entries[i].Attributes = legacyBootable
		}
		copy(entries[i].Name[:], utf16.Encode([]rune(p.Name)))
	}
	array := encode(entries)
	primary := header{
		Signature: [8]byte([]byte(signature)), Revision: revision, Size: headerSize,
		ThisLBA: 1, OtherLBA: lba(t.Size) - 1,
		FirstUsable: lba(t.EntriesAt + EntriesSize), LastUsable: lba(t.Size-BackupSize) - 1,
		ID: t.ID, EntriesLBA: lba(t.EntriesAt),
		EntryCount: entryCount, EntrySize: entrySize, EntriesCRC: crc32.ChecksumIEEE(array),
	}
	backup := primary
	backup.ThisLBA, backup.OtherLBA, backup.EntriesLBA = primary.OtherLBA, primary.ThisLBA, primary.LastUsable+1
	for _, h := range []header{primary, backup} {
		h.CRC = h.checksum()
		if _, err := w.WriteAt(encode(h), int64(h.ThisLBA)*SectorSize); err != nil {
			return err
		}
		if _, err := w.WriteAt(array, int64(h.EntriesLBA)*SectorSize); err != nil {
			return err
		}
	}
	return writeMBR(w, protective(t.Size))
}

// readCopy reads and checks the header in that sector, and its entries.
func readCopy(r io.ReaderAt, sector uint64) (h header, array []byte, err error) {
	err = binary.Read(io.NewSectionReader(r, int64(sector)*SectorSize, headerSize), binary.LittleEndian, &h)
	switch {
	case err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF):
		return h, nil, err
	case err != nil || string(h.Signature[:]) != signature:
		return h, nil, ErrNoTable
	case h.Revision != revision || h.Size != headerSize || h.EntrySize != entrySize || h.EntryCount > maxEntries:
		return h, nil, fmt.Errorf("unknown kind of GPT (revision %#x, %d entries of %d bytes)", h.Revision, h.EntryCount, h.EntrySize)
	case h.CRC != h.checksum() || h.ThisLBA != sector:
		return h, nil, errors.New("the GPT header fails its checksum, or is out of place")
	}
	array = make([]byte, h.EntryCount*entrySize)
	if _, err := r.ReadAt(array, int64(h.EntriesLBA)*SectorSize); err != nil {
		return h, nil, fmt.Errorf("read the GPT entries: %w", err)
	}
	if crc32.ChecksumIEEE(array) != h.EntriesCRC {
		return h, nil, errors.New("the GPT entries fail their checksum")
	}
	return h, array, nil
}

// Read reads the primary table.
func Read(r io.ReaderAt) (*Table, error) {
	h, array, err := readCopy(r, 1)
	if err != nil {
		return nil, err
	}
	t := &Table{ID: h.ID, Size: int64(h.OtherLBA+1) * SectorSize, EntriesAt: int64(h.EntriesLBA) * SectorSize}
	entries := make([]entry, h.EntryCount)
	if err := binary.Read(bytes.NewReader(array), binary.LittleEndian, entries); err != nil {
		return nil, err
	}
	for i, e := range entries {
		if e.Type == (GUID{}) {
			continue
		}
		if e.FirstLBA < h.FirstUsable || e.FirstLBA > e.LastLBA || e.LastLBA > h.LastUsable {
			return nil, fmt.Errorf("GPT partition %d lies outside the disk", i+1)
		}
		name := e.Name[:]
		if end := slices.Index(name, 0); end >= 0 {
			name = name[:end]
		}
		t.Partitions = append(t.Partitions, Partition{
			Name: string(utf16.Decode(name)), Type: e.Type, ID: e.ID,
			Offset: int64(e.FirstLBA) * SectorSize, Size: int64(e.LastLBA-e.FirstLBA+1) * SectorSize,
			Bootable: e.Attributes&legacyBootable != 0,
		})
	}
	return t, nil
}

func lba(offset int64) uint64 { return uint64(offset / SectorSize) }

func encode[T header | [entryCount]entry | mbr](v T) []byte {
	b, err := binary.Append(nil, binary.LittleEndian, v)
	if err != nil {
		panic(err) // every T has a fixed size
	}
	return b
}

package gpt

import (
	"encoding/binary"
	"io"
	"math"
)

const (
	mbrOffset     = 446 // what precedes it is boot code
	mbrActive     = 0x80
	mbrFAT32      = 0x0c
	mbrProtective = 0xee
)

type mbr struct {
	Entries   [4]mbrEntry
	Signature uint16
}

type mbrEntry struct {
	Status            byte
	FirstCHS          [3]byte
	Type              byte
	LastCHS           [3]byte
	FirstLBA, Sectors uint32
}

// beyondCHS tells the reader to use the LBA fields.
var beyondCHS = [3]byte{0xfe, 0xff, 0xff}

// protective covers the disk from its second sector up to end.
func protective(end int64) mbrEntry {
	return mbrEntry{
		FirstCHS: [3]byte{0, 2, 0}, Type: mbrProtective, LastCHS: [3]byte{0xff, 0xff, 0xff},
		FirstLBA: 1, Sectors: uint32(min(lba(end)-1, math.MaxUint32)),
	}
}

// WriteHybridMBR replaces the protective MBR with one that also lists fat, the
// first partition, for boot ROMs that know no GPT. Linux still reads the GPT.
func WriteHybridMBR(w io.WriterAt, fat Partition) error {
	return writeMBR(w, mbrEntry{
		Status: mbrActive, FirstCHS: beyondCHS, Type: mbrFAT32, LastCHS: beyondCHS,
		FirstLBA: uint32(lba(fat.Offset)), Sectors: uint32(lba(fat.Size)),
	}, protective(fat.Offset))
}

// HasHybridMBR reports whether a disk's MBR lists a FAT partition first.
func HasHybridMBR(r io.ReaderAt) bool {
	var record mbr
	err := binary.Read(io.NewSectionReader(r, mbrOffset, SectorSize), binary.LittleEndian, &record)
	return err == nil && record.Entries[0].Type == mbrFAT32
}

func writeMBR(w io.WriterAt, entries ...mbrEntry) error {
	record := mbr{Signature: 0xaa55}
	copy(record.Entries[:], entries)
	_, err := w.WriteAt(encode(record), mbrOffset)
	return err
}

package gpt

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/zygoboot/zygoboot/internal/section"
)

// ChangeID returns the patches that give a partition another ID, in both copies
// of the table. All else in them stays as it is, whoever wrote it.
func ChangeID(disk io.ReaderAt, old, id GUID) ([]section.Patch, error) {
	primary, array, err := readCopy(disk, 1)
	if err != nil {
		return nil, err
	}
	patches := changeID(primary, array, old, id)
	if patches == nil {
		return nil, fmt.Errorf("no partition has the ID %v", old)
	}
	// A backup that is damaged already stays so.
	if backup, array, err := readCopy(disk, primary.OtherLBA); err == nil && backup.ThisLBA != primary.ThisLBA {
		patches = append(patches, changeID(backup, array, old, id)...)
	}
	return patches, nil
}

func changeID(h header, array []byte, old, id GUID) []section.Patch {
	for at := len(GUID{}); at < len(array); at += entrySize { // the ID follows the type
		if bytes.HasPrefix(array[at:], old[:]) {
			copy(array[at:], id[:])
			h.EntriesCRC = crc32.ChecksumIEEE(array)
			h.CRC = h.checksum()
			return []section.Patch{
				{Offset: int64(h.ThisLBA) * SectorSize, Data: encode(h)},
				{Offset: int64(h.EntriesLBA)*SectorSize + int64(at), Data: id[:]},
			}
		}
	}
	return nil
}

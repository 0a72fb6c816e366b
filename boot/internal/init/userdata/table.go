package userdata

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math"
	"slices"
)

const (
	sectorSize = 512
	mib        = 1 << 20 / sectorSize // in sectors

	// maxSectors is as much as ext4 can use with block numbers of 32 bits.
	maxSectors = 16<<40/sectorSize - mib
)

// A header is a sector of a GPT, of which there is one at each end of the disk. These are the offsets of its fields.
type header []byte

const (
	headerSize = 92

	checksumAt        = 16
	thisSectorAt      = 24
	otherSectorAt     = 32
	firstUsableAt     = 40
	lastUsableAt      = 48
	entriesSectorAt   = 72
	entryCountAt      = 80
	entriesChecksumAt = 88
)

// The entries are as the build writes them. These are the offsets within one.
const (
	entrySize      = 128
	entriesSectors = 128 * entrySize / sectorSize

	firstSectorAt = 32
	lastSectorAt  = 40
)

var le = binary.LittleEndian

func sectorAt(b []byte, at int) int64 { return int64(le.Uint64(b[at:])) }

func setSector(b []byte, at int, sector int64) { le.PutUint64(b[at:], uint64(sector)) }

// placed returns a copy of h for that sector, with its checksum.
func (h header) placed(sector, other, entries int64) header {
	h = slices.Clone(h)
	setSector(h, thisSectorAt, sector)
	setSector(h, otherSectorAt, other)
	setSector(h, entriesSectorAt, entries)
	le.PutUint32(h[checksumAt:], 0)
	le.PutUint32(h[checksumAt:], crc32.ChecksumIEEE(h[:headerSize]))
	return h
}

// A growth is how a partition comes to fill its disk.
type growth struct {
	offset, size int64 // of the partition afterwards, in bytes
	writes       []write
}

type write struct {
	sector int64
	data   []byte
}

// planGrowth returns nil unless the table is as the build writes it, was made for a smaller disk,
// and ends with the partition of that number. So a card that somebody has partitioned stays as it is.
//
// Linux reads only the first table, which must be sound wherever the power fails, though its header
// and its entries cannot be written at once. So the header points to the backup's entries while its own are written.
func planGrowth(disk io.ReaderAt, diskSize int64, number int) (*growth, error) {
	start := make([]byte, 2*sectorSize)
	if _, err := disk.ReadAt(start, 0); err != nil {
		return nil, err
	}
	mbr, h := start[:sectorSize], header(start[sectorSize:])
	home := sectorAt(h, firstUsableAt) - entriesSectors
	entriesSector := sectorAt(h, entriesSectorAt)
	wasInterrupted := entriesSector == sectorAt(h, lastUsableAt)+1
	lastSector := diskSize/sectorSize - 1
	isOurs := bytes.HasPrefix(h, []byte("EFI PART")) && le.Uint32(h[entryCountAt:])*entrySize == entriesSectors*sectorSize
	if !isOurs || !wasInterrupted && (entriesSector != home || sectorAt(h, otherSectorAt)+mib > lastSector) {
		return nil, nil
	}
	entries := make([]byte, entriesSectors*sectorSize)
	if _, err := disk.ReadAt(entries, entriesSector*sectorSize); err != nil {
		return nil, err
	}
	if crc32.ChecksumIEEE(entries) != le.Uint32(h[entriesChecksumAt:]) || number*entrySize > len(entries) {
		return nil, errors.New("the partition table fails its checksum, so userdata is not grown")
	}
	entry := entries[(number-1)*entrySize:]
	first := sectorAt(entry, firstSectorAt)
	for other := range slices.Chunk(entries, entrySize) {
		if sectorAt(other, firstSectorAt) > first {
			return nil, nil
		}
	}

	// As in the image, the last MiB is left for the backup.
	end := max(min((lastSector+1)/mib*mib-mib, first+maxSectors), sectorAt(entry, lastSectorAt)+1)
	backupEntries := lastSector - entriesSectors
	setSector(entry, lastSectorAt, end-1)
	setSector(h, lastUsableAt, backupEntries-1)
	le.PutUint32(h[entriesChecksumAt:], crc32.ChecksumIEEE(entries))
	return &growth{offset: first * sectorSize, size: (end - first) * sectorSize, writes: []write{
		{backupEntries, entries},
		{lastSector, h.placed(lastSector, 1, backupEntries)},
		{0, widenProtective(mbr, lastSector)},
		{1, h.placed(1, lastSector, backupEntries)},
		{home, entries},
		{1, h.placed(1, lastSector, home)},
	}}, nil
}

// widenProtective has an MBR that only protects the GPT cover the whole disk. The Pi's, which lists the boot partition first, stays.
func widenProtective(mbr []byte, lastSector int64) []byte {
	const typeAt, sectorsAt, protective = 450, 458, 0xee
	if mbr[typeAt] == protective {
		le.PutUint32(mbr[sectorsAt:], uint32(min(lastSector, math.MaxUint32)))
	}
	return mbr
}

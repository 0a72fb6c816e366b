package slots

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
)

const (
	sectorSize = 512
	// CellSize is the room for each thing that changes by itself. No two share a page of the kernel's cache.
	CellSize = 4096
	// Reserved is how many bytes the volume must keep before its first allocation table.
	Reserved = 16 * CellSize
)

// The cells among the reserved sectors. FAT's own sectors are in the first two.
const (
	geometryCell = (2 + iota) * CellSize
	noteCell
	recordCellA
	recordCellB
	defaultCell // this and the rest are for U-Boot
	trialCell
	firstTryCell
)

// Version is that of all that this package stores.
const Version = 1

const (
	magic      = "zygoslot"
	headerSize = len(magic) + 3*4 // the version, and the length and CRC of the JSON that follows
)

// errBlank says that a cell was never written, was erased, or was torn by a power cut.
var errBlank = errors.New("the cell is blank")

type stored interface{ Geometry | Record | Note }

func store[T stored](device Device, offset int64, value T) error {
	text, err := json.Marshal(value)
	if err != nil {
		return err
	}
	cell := binary.LittleEndian.AppendUint32([]byte(magic), Version)
	cell = binary.LittleEndian.AppendUint32(cell, uint32(len(text)))
	cell = binary.LittleEndian.AppendUint32(cell, crc32.ChecksumIEEE(text))
	if cell = append(cell, text...); len(cell) > CellSize {
		return fmt.Errorf("the slots' state has no room for %d bytes", len(text))
	}
	return put(device, offset, padded(string(cell), 0, CellSize))
}

func load[T stored](device io.ReaderAt, offset int64) (value T, err error) {
	cell, err := get(device, offset, CellSize)
	if err != nil {
		return value, err
	}
	word := func(i int) uint32 { return binary.LittleEndian.Uint32(cell[len(magic)+4*i:]) }
	version, length, sum := word(0), word(1), word(2)
	text := cell[headerSize:]
	switch {
	case !bytes.HasPrefix(cell, []byte(magic)):
		return value, errBlank
	case version != Version && offset == geometryCell:
		return value, fmt.Errorf("the slots' state has version %d, and this system knows only version %d", version, Version)
	case length > uint32(len(text)) || crc32.ChecksumIEEE(text[:length]) != sum:
		return value, errBlank
	}
	err = json.Unmarshal(text[:length], &value)
	return value, err
}

func get(device io.ReaderAt, offset int64, size int) ([]byte, error) {
	data := make([]byte, size)
	if _, err := device.ReadAt(data, offset); err != nil {
		return nil, fmt.Errorf("read the boot partition at byte %d: %w", offset, err)
	}
	return data, nil
}

// put returns once data is on the medium and has been read back, so that calls take effect in their order.
func put(device Device, offset int64, data []byte) error {
	if _, err := device.WriteAt(data, offset); err != nil {
		return err
	}
	if err := device.Sync(); err != nil {
		return err
	}
	written, err := get(device, offset, len(data))
	if err == nil && !slices.Equal(written, data) {
		return fmt.Errorf("the boot partition does not keep what is written at byte %d; the medium is failing, or protected", offset)
	}
	return err
}

// padded returns text, followed by as many of filler as make size bytes.
func padded(text string, filler byte, size int) []byte {
	data := bytes.Repeat([]byte{filler}, size)
	copy(data, text)
	return data
}

package compress

import (
	"encoding/binary"
	"io"

	"github.com/klauspost/compress/zstd"
)

// These formats' decompressors read ahead, or take what follows a stream for
// damage. So their streams are measured first, by following the framing.

// xzLength follows the blocks, their LZMA2 chunks, and the index.
func xzLength(content *io.SectionReader) (int64, error) {
	const headerSize, footerSize, crcSize = 12, 12, 4
	var err error
	peek := func(offset int64) (b [8]byte) { // zeros, which end every loop, after a failure
		if err == nil {
			if n, readErr := content.ReadAt(b[:], offset); n < len(b) {
				b, err = [8]byte{}, readErr
			}
		}
		return b
	}
	var checkSize int64
	if check := peek(0)[7] & 15; check != 0 {
		checkSize = 4 << ((check - 1) / 3)
	}
	offset, blocks := int64(headerSize), 0
	for ; peek(offset)[0] != 0; blocks++ {
		offset += 4 * (int64(peek(offset)[0]) + 1)
		for chunk := peek(offset); chunk[0] != 0; chunk = peek(offset) {
			switch {
			case chunk[0] < 0x80: // stored
				offset += 3 + int64(binary.BigEndian.Uint16(chunk[1:])) + 1
			case chunk[0] < 0xc0:
				offset += 5 + int64(binary.BigEndian.Uint16(chunk[3:])) + 1
			default: // with a byte of properties
				offset += 6 + int64(binary.BigEndian.Uint16(chunk[3:])) + 1
			}
		}
		offset = roundUp(offset+1, 4) + checkSize
	}
	offset++
	for numbers := 1 + 2*blocks; numbers > 0; offset++ { // a count, and two sizes for each block
		if peek(offset)[0] < 0x80 {
			numbers--
		}
	}
	return roundUp(offset, 4) + crcSize + footerSize, err
}

// zstdLength follows the headers of the first frame's blocks.
func zstdLength(content *io.SectionReader) (int64, error) {
	head := make([]byte, zstd.HeaderMaxSize)
	n, _ := content.ReadAt(head, 0)
	var frame zstd.Header
	if err := frame.Decode(head[:n]); err != nil {
		return 0, err
	}
	offset := int64(frame.HeaderSize)
	for last := false; !last; {
		var word [4]byte
		if n, err := content.ReadAt(word[:3], offset); n < 3 {
			return 0, err
		}
		block := binary.LittleEndian.Uint32(word[:])
		size := int64(block >> 3)
		if repeatsOneByte := block>>1&3 == 1; repeatsOneByte {
			size = 1
		}
		offset, last = offset+3+size, block&1 != 0
	}
	if frame.HasCheckSum {
		offset += 4
	}
	return min(offset, content.Size()), nil
}

// lz4FrameLength follows the sizes of the first frame's blocks.
func lz4FrameLength(content *io.SectionReader) (int64, error) {
	const hasDictionary, hasChecksum, hasSize, hasBlockChecksums = 0x01, 0x04, 0x08, 0x10
	var head [7]byte
	if _, err := content.ReadAt(head[:], 0); err != nil {
		return 0, err
	}
	optional := func(flag byte, size int64) int64 {
		if head[4]&flag == 0 {
			return 0
		}
		return size
	}
	offset := int64(len(head)) + optional(hasSize, 8) + optional(hasDictionary, 4)
	for {
		var word [4]byte
		if n, err := content.ReadAt(word[:], offset); n < len(word) {
			return 0, err
		}
		offset += int64(len(word))
		block := binary.LittleEndian.Uint32(word[:])
		if block == 0 {
			return offset + optional(hasChecksum, 4), nil
		}
		const isStored = 1 << 31
		offset += int64(block&^isStored) + optional(hasBlockChecksums, 4)
	}
}

func roundUp(n, unit int64) int64 { return (n + unit - 1) / unit * unit }

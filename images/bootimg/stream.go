package bootimg

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/section"
)

// A ramdisk is any number of streams, each compressed in its own way, and a
// kernel may have device trees after its stream. Decompressors read ahead or
// take what follows for damage, so this file finds where one stream ends.

func formatOf(content *io.SectionReader) compress.Format {
	head := make([]byte, compress.MagicLen)
	n, _ := content.ReadAt(head, 0) // a failure shows again when the stream is read
	return compress.Detect(head[:n])
}

func compressionOf(ramdisk *io.SectionReader) string {
	switch format := formatOf(ramdisk); {
	case format == compress.LZ4:
		return "lz4 legacy"
	case format != compress.None || startsArchive(bufio.NewReaderSize(section.Rewound(ramdisk), 16)):
		return string(format)
	}
	return "unknown"
}

// A stream is the decompressed start of some content.
type stream struct {
	io.Reader
	length func() int64 // of the compressed stream, once it has been read to its end
}

func openStream(content *io.SectionReader, format compress.Format) (s stream, err error) {
	var length int64
	switch content = section.Rewound(content); format {
	case compress.Gzip: // its end shows only in decompressing, which takes no more than it needs from a ByteReader
		buffered := bufio.NewReaderSize(content, 64<<10)
		plain, err := gzip.NewReader(buffered)
		if err == nil {
			plain.Multistream(false)
		}
		return stream{plain, func() int64 { return consumed(content, buffered) }}, err
	case compress.LZ4:
		length = lz4Length(content)
	case compress.XZ:
		length, err = xzLength(content)
	case compress.Zstd:
		length, err = zstdLength(content)
	default:
		length = content.Size()
	}
	if errors.Is(err, io.EOF) {
		return s, io.ErrUnexpectedEOF
	} else if err != nil {
		return s, err
	}
	packed := io.NewSectionReader(content, 0, length)
	if s.length = packed.Size; format == compress.Zstd {
		// Without concurrency the decoder starts no goroutine and needs no Close.
		s.Reader, err = zstd.NewReader(packed, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(128<<20))
	} else {
		s.Reader, err = format.NewReader(packed)
	}
	return s, err
}

// consumed is how much of content has been taken out of buffered.
func consumed(content *io.SectionReader, buffered *bufio.Reader) int64 {
	position, _ := content.Seek(0, io.SeekCurrent) // cannot fail
	return position - int64(buffered.Buffered())
}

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

// lz4Length follows the sizes of the blocks. The legacy framing has no end
// mark, so the stream ends at the first word that cannot be a size.
func lz4Length(content *io.SectionReader) int64 {
	const largestBlock = 8<<20 + 8<<20/255 + 16
	var word [4]byte
	offset := int64(len(word))
	for {
		if n, _ := content.ReadAt(word[:], offset); n < len(word) {
			return min(offset, content.Size())
		}
		size := int64(binary.LittleEndian.Uint32(word[:]))
		if size == 0 || size > largestBlock || offset+4 == content.Size() { // a kernel's build appends its size
			return offset
		}
		offset += 4 + size
	}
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

package bootimg

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/therootcompany/xz"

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

func openStream(content *io.SectionReader, format compress.Format) (stream, error) {
	content = section.Rewound(content)
	buffered := bufio.NewReaderSize(content, 64<<10)
	s := stream{length: func() int64 { return consumed(content, buffered) }}
	switch format {
	case compress.Gzip:
		plain, err := gzip.NewReader(buffered) // takes no more than it needs from a ByteReader
		if err != nil {
			return s, err
		}
		plain.Multistream(false)
		s.Reader = plain
	case compress.XZ:
		plain, err := xz.NewReader(xzFooterStop{buffered}, 0)
		if err != nil {
			return s, err
		}
		plain.Multistream(false)
		s.Reader = plain
	case compress.LZ4:
		length := lz4Length(content)
		plain, err := format.NewReader(io.NewSectionReader(content, 0, length))
		return stream{plain, func() int64 { return length }}, err
	case compress.Zstd:
		length, err := zstdLength(content)
		if err != nil {
			return s, err
		}
		// Without concurrency the decoder starts no goroutine and needs no Close.
		plain, err := zstd.NewReader(io.NewSectionReader(content, 0, length), zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(128<<20))
		return stream{plain, func() int64 { return length }}, err
	default:
		s.Reader = buffered
	}
	return s, nil
}

// consumed is how much of content has been taken out of buffered.
func consumed(content *io.SectionReader, buffered *bufio.Reader) int64 {
	position, _ := content.Seek(0, io.SeekCurrent) // cannot fail
	return position - int64(buffered.Buffered())
}

// xzFooterStop ends each read at a Z, the last byte of every xz stream.
type xzFooterStop struct{ *bufio.Reader }

func (r xzFooterStop) Read(b []byte) (int, error) {
	if _, err := r.Peek(1); err != nil {
		return 0, err
	}
	ahead, _ := r.Peek(min(len(b), r.Buffered()))
	if i := bytes.IndexByte(ahead, 'Z'); i >= 0 {
		b = b[:i+1]
	}
	return r.Reader.Read(b[:min(len(b), len(ahead))])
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
			if errors.Is(err, io.EOF) {
				err = io.ErrUnexpectedEOF
			}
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

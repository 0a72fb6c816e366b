package compress

import (
	"bufio"
	"compress/bzip2"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"

	"github.com/zygoboot/zygoboot/internal/section"
)

// FormatOf names the format of the stream that content starts with.
func FormatOf(content *io.SectionReader) Format {
	head := make([]byte, MagicLen)
	n, _ := content.ReadAt(head, 0) // a failure shows again when the stream is read
	return Detect(head[:n])
}

// A Stream is the decompressed start of some content. A ramdisk is any number
// of streams, and a kernel may have device trees after its stream.
type Stream struct {
	io.Reader
	// Length returns how much of the content the stream takes, once it has been read to its end.
	Length func() int64
}

// OpenStream decompresses the stream that content starts with, and leaves alone whatever follows it.
func OpenStream(content *io.SectionReader) (s Stream, err error) {
	content = section.Rewound(content)
	// Given an io.ByteReader, these decompressors take no more than they need.
	buffered := bufio.NewReaderSize(content, 64<<10)
	s.Length = func() int64 { return section.Consumed(content, buffered) }

	switch format := FormatOf(content); format {
	case Gzip:
		var plain *gzip.Reader
		if plain, err = gzip.NewReader(buffered); err == nil {
			plain.Multistream(false)
		}
		s.Reader = plain
	case Bzip2:
		s = openBzip2(content)
	case XZ:
		s, err = openMeasured(content, format, xzLength)
	case Zstd:
		s, err = openMeasured(content, format, zstdLength)
	case LZ4Frame:
		s, err = openMeasured(content, format, lz4FrameLength)
	default:
		s.Reader, err = format.NewReader(buffered)
	}
	return s, noEOF(err)
}

func openMeasured(content *io.SectionReader, format Format, measure func(*io.SectionReader) (int64, error)) (Stream, error) {
	length, err := measure(content)
	if err != nil {
		return Stream{}, err
	}
	packed := io.NewSectionReader(content, 0, length)
	plain, err := format.NewReader(packed)
	return Stream{plain, packed.Size}, err
}

// openBzip2 lets the decompressor look for another stream, in two bytes that are sure to be there.
func openBzip2(content *io.SectionReader) Stream {
	const lookahead = 2
	var padded section.Splice
	padded.Add(content)
	padded.AddZeros(lookahead)
	source := padded.Reader()
	buffered := bufio.NewReaderSize(source, 64<<10)
	return Stream{
		Reader: lastBzip2{bzip2.NewReader(buffered)},
		Length: func() int64 { return section.Consumed(source, buffered) - lookahead },
	}
}

// lastBzip2 ends where no further stream follows.
type lastBzip2 struct{ io.Reader }

func (r lastBzip2) Read(b []byte) (int, error) {
	n, err := r.Reader.Read(b)
	if errors.Is(err, bzip2.StructuralError("bad magic value in continuation file")) {
		return n, io.EOF
	}
	return n, err
}

// noEOF is for the middle of a stream.
func noEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

// A blockReader reads the blocks that next returns, until that fails or returns io.EOF.
type blockReader struct {
	next  func() ([]byte, error)
	block []byte
	err   error
}

func (r *blockReader) Read(b []byte) (int, error) {
	for len(r.block) == 0 && r.err == nil {
		r.block, r.err = r.next()
	}
	if len(r.block) == 0 {
		return 0, r.err
	}
	n := copy(b, r.block)
	r.block = r.block[n:]
	return n, nil
}

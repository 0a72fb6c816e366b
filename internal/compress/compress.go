// Package compress reads and writes the compression formats of kernels,
// modules, ramdisks and Debian packages.
//
//	r, format, err := compress.Open(file)
//
// What it writes has the framing that the kernel's own decompressors accept.
package compress

import (
	"bufio"
	"bytes"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	unxz "github.com/therootcompany/xz" // the one reader with the branch filters of a compressed kernel
	"github.com/ulikunitz/xz"
)

// A Format is a way to compress, under the name that users write.
type Format string

// The formats. LZ4 is the legacy framing, the only one that the kernel reads.
const (
	None Format = "none"
	Gzip Format = "gzip"
	LZ4  Format = "lz4"
	XZ   Format = "xz"
	Zstd Format = "zstd"
)

// Formats lists every format.
var Formats = []Format{None, Gzip, LZ4, XZ, Zstd}

// MagicLen is how many bytes [Detect] needs.
const MagicLen = 6

var magics = map[Format]string{
	Gzip: "\x1f\x8b",
	LZ4:  "\x02\x21\x4c\x18",
	XZ:   "\xfd7zXZ\x00",
	Zstd: "\x28\xb5\x2f\xfd",
}

// Detect names the format of the data that starts with head.
func Detect(head []byte) Format {
	for format, magic := range magics {
		if bytes.HasPrefix(head, []byte(magic)) {
			return format
		}
	}
	return None
}

// Open detects the format of r and decompresses it.
func Open(r io.Reader) (io.ReadCloser, Format, error) {
	buffered := bufio.NewReaderSize(r, 64<<10)
	head, _ := buffered.Peek(MagicLen) // a failure shows again at the first Read
	format := Detect(head)
	plain, err := format.NewReader(buffered)
	return plain, format, err
}

// ReadAll returns all of r, decompressed.
func ReadAll(r io.Reader) ([]byte, error) {
	plain, _, err := Open(r)
	if err != nil {
		return nil, err
	}
	defer plain.Close()
	return io.ReadAll(plain)
}

// NewReader decompresses r. Closing the result does not close r.
func (f Format) NewReader(r io.Reader) (io.ReadCloser, error) {
	switch f {
	case None:
		return io.NopCloser(r), nil
	case Gzip:
		return gzip.NewReader(r)
	case LZ4:
		return io.NopCloser(lz4.NewReader(r)), nil
	case XZ:
		plain, err := unxz.NewReader(r, 0)
		return io.NopCloser(plain), err
	case Zstd:
		plain, err := zstd.NewReader(r)
		if err != nil {
			return nil, err
		}
		return plain.IOReadCloser(), nil
	}
	return nil, fmt.Errorf("unknown compression %q", f)
}

// NewWriter compresses into w. The same input gives the same bytes. Closing
// the result ends the stream and does not close w.
func (f Format) NewWriter(w io.Writer) (io.WriteCloser, error) {
	switch f {
	case None:
		return nopCloser{w}, nil
	case Gzip:
		return gzip.NewWriter(w), nil
	case LZ4:
		packed := lz4.NewWriter(w)
		return packed, packed.Apply(lz4.LegacyOption(true))
	case XZ:
		return xz.WriterConfig{CheckSum: xz.CRC32, DictCap: 1 << 20}.NewWriter(w)
	case Zstd:
		return zstd.NewWriter(w)
	}
	return nil, fmt.Errorf("unknown compression %q", f)
}

type nopCloser struct{ io.Writer }

func (nopCloser) Close() error { return nil }

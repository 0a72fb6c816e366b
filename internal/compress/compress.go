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
	"compress/bzip2"
	"fmt"
	"io"

	mkbzip2 "github.com/dsnet/compress/bzip2" // Go's own only reads
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	unxz "github.com/therootcompany/xz" // the one reader with the branch filters of a compressed kernel
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"

	"github.com/zygoboot/zygoboot/internal/limit"
)

// A Format is a way to compress, under the name that users write.
type Format string

// The formats. Linux reads all but LZ4Frame.
const (
	None     Format = "none"
	Gzip     Format = "gzip"
	LZ4      Format = "lz4" // the legacy framing
	XZ       Format = "xz"
	Zstd     Format = "zstd"
	Bzip2    Format = "bzip2"
	LZMA     Format = "lzma"
	LZO      Format = "lzo" // in lzop's framing
	LZ4Frame Format = "lz4 frame"
)

// Formats lists those that a target may choose for its ramdisk.
var Formats = []Format{None, Gzip, LZ4, XZ, Zstd}

// MagicLen is how many bytes [Detect] needs.
const MagicLen = 6

var magics = map[Format]string{
	Gzip:     "\x1f\x8b",
	LZ4:      lz4Magic,
	XZ:       "\xfd7zXZ\x00",
	Zstd:     "\x28\xb5\x2f\xfd",
	Bzip2:    "BZh",
	LZMA:     "\x5d\x00",
	LZO:      lzopMagic[:MagicLen],
	LZ4Frame: "\x04\x22\x4d\x18",
}

// maxWindow is the most memory that a stream may ask of its decompressor. The strongest presets of xz and zstd fit.
const maxWindow = 128 << 20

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

// ReadAll returns all of a kernel or module, decompressed. After an error it returns what came before.
func ReadAll(r io.Reader) ([]byte, error) {
	plain, format, err := Open(r)
	if err != nil {
		return nil, err
	}
	defer plain.Close()
	if format == None {
		return limit.Kernel.ReadAll(plain)
	}
	return limit.Decompressed.ReadAll(plain)
}

// NewReader decompresses r. Closing the result does not close r.
func (f Format) NewReader(r io.Reader) (io.ReadCloser, error) {
	switch f {
	case None:
		return io.NopCloser(r), nil
	case Gzip:
		return gzip.NewReader(r)
	case LZ4:
		return io.NopCloser(newLZ4Reader(r)), nil
	case LZ4Frame:
		return io.NopCloser(lz4.NewReader(r)), nil
	case XZ:
		plain, err := unxz.NewReader(r, maxWindow)
		return io.NopCloser(plain), err
	case Zstd:
		// Without concurrency the decoder starts no goroutine, and so may be left unclosed.
		plain, err := zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
		if err != nil {
			return nil, err
		}
		return plain.IOReadCloser(), nil
	case Bzip2:
		return io.NopCloser(bzip2.NewReader(r)), nil
	case LZMA:
		plain, err := lzma.ReaderConfig{DictCap: maxWindow}.NewReader(r)
		return io.NopCloser(plain), err
	case LZO:
		plain, err := newLZOPReader(r)
		return io.NopCloser(plain), err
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
	case Bzip2:
		return mkbzip2.NewWriter(w, &mkbzip2.WriterConfig{Level: mkbzip2.BestCompression})
	case LZMA:
		return lzma.NewWriter(w)
	case LZO:
		return newLZOPWriter(w)
	case LZ4Frame:
		return lz4.NewWriter(w), nil
	}
	return nil, fmt.Errorf("unknown compression %q", f)
}

// NewTightWriter is a slower [Format.NewWriter], for what has to fit a partition.
func (f Format) NewTightWriter(w io.Writer) (io.WriteCloser, error) {
	switch f {
	case Gzip:
		return gzip.NewWriterLevel(w, gzip.BestCompression)
	case LZ4:
		packed := lz4.NewWriter(w)
		return packed, packed.Apply(lz4.LegacyOption(true), lz4.CompressionLevelOption(lz4.Level1))
	case Zstd:
		return zstd.NewWriter(w, zstd.WithEncoderLevel(zstd.SpeedBestCompression))
	}
	return f.NewWriter(w)
}

type nopCloser struct{ io.Writer }

func (nopCloser) Close() error { return nil }

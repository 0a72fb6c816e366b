package container

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/andybalholm/brotli"

	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/limit"
	"github.com/zygoboot/zygoboot/internal/section"
)

// plainSuffixes says what each suffix of a compressed file becomes without the compression.
var plainSuffixes = map[string]string{
	".xz": "", ".gz": "", ".lz4": "", ".zst": "", ".zstd": "", ".bz2": "", ".lzma": "", ".br": "",
	".tgz": ".tar", ".txz": ".tar", ".tzst": ".tar", ".tbz2": ".tar",
}

// PlainName returns a file's name without its suffixes of compression, such as system.img for system.img.xz.
func PlainName(name string) string {
	for {
		suffix := path.Ext(name)
		plain, ok := plainSuffixes[strings.ToLower(suffix)]
		if !ok {
			return name
		}
		name = strings.TrimSuffix(name, suffix) + plain
	}
}

// IsBrotli goes by a file's name, because Brotli has no magic.
func IsBrotli(name string) bool { return strings.EqualFold(path.Ext(name), ".br") }

func formatOf(r *io.SectionReader) compress.Format {
	const skippableFrame = "\x50\x2a\x4d\x18" // with which pzstd starts
	if hasMagic(r, 0, skippableFrame) {
		return compress.Zstd
	}
	return compress.FormatOf(r)
}

// IsCompressed reports whether r starts with the magic of a compression format.
func IsCompressed(r *io.SectionReader) bool { return formatOf(r) != compress.None }

// Decompress returns the content of a file of that name, for which [IsBrotli] or [IsCompressed] holds.
func Decompress(r *io.SectionReader, name string) (io.Reader, error) {
	if err := limit.Android.Check(r.Size()); err != nil { // padding can be read for ever, and unpacks to nothing
		return nil, err
	}
	packed := bufio.NewReaderSize(section.Rewound(r), 64<<10)
	if IsBrotli(name) {
		return decompressed{brotli.NewReader(packed), "Brotli"}, nil
	}
	format := formatOf(r)
	plain, err := format.NewReader(packed)
	if err != nil {
		return nil, damagedStream(string(format), err)
	}
	return decompressed{plain, string(format)}, nil
}

// decompressed names the format in its errors.
type decompressed struct {
	plain  io.Reader
	format string
}

func (d decompressed) Read(b []byte) (int, error) {
	n, err := d.plain.Read(b)
	if err != nil && err != io.EOF { //nolint:errorlint // a wrapped EOF is a decompressor's complaint
		err = damagedStream(d.format, err)
	}
	return n, err
}

func damagedStream(format string, err error) error {
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return fmt.Errorf("the %s stream is truncated or damaged: %w", format, err)
}

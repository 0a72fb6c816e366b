package compress

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/section"
)

func readStream(content []byte) (plain []byte, length int64, err error) {
	s, err := OpenStream(section.Of(content))
	if err != nil {
		return nil, 0, err
	}
	plain, err = io.ReadAll(io.LimitReader(s, 1<<20))
	return plain, s.Length(), err
}

func TestAStreamEndsWhereItEnds(t *testing.T) {
	plain := mixed(300 << 10)
	size := binary.LittleEndian.AppendUint32(nil, uint32(len(plain)))
	for _, format := range compressing {
		packed := pack(t, format, plain)
		for _, after := range [][]byte{
			nil, {0}, make([]byte, 8), []byte("\xd0\x0d\xfe\xed a device tree"), size, slices.Concat(size, make([]byte, 1<<20)), packed,
		} {
			if format == Bzip2 && bytes.Equal(after, packed) {
				continue // as parallel compressors write it, so it counts as one stream
			}
			got, length, err := readStream(slices.Concat(packed, after))
			if err != nil || !bytes.Equal(got, plain) || length != int64(len(packed)) {
				t.Errorf("%s before %.8q: %d bytes from %d, want %d from %d; %v",
					format, after, len(got), length, len(plain), len(packed), err)
			}
		}
	}
}

func TestATruncatedStreamFails(t *testing.T) {
	for _, format := range compressing {
		packed := pack(t, format, mixed(2000))
		for _, size := range []int{10, len(packed) / 2, len(packed) - 3} {
			if _, _, err := readStream(packed[:size]); err == nil {
				t.Errorf("%s: %d bytes of %d were taken for all", format, size, len(packed))
			}
		}
	}
}

func TestCheckForLinux(t *testing.T) {
	data := mixed(2000)
	var commented bytes.Buffer
	w := gzip.NewWriter(&commented)
	w.Comment = "made by hand"
	w.Close()
	for want, packed := range map[string][]byte{
		"legacy": through(t, data, "lz4 -c"), "CRC32": through(t, data, "xz -c"),
		"checksum": through(t, data, "lzop -Fc"), "gzip -n": commented.Bytes(),
	} {
		if err := CheckForLinux(section.Of(packed)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for _, command := range []string{"lz4 -lc", "xz -cC crc32", "xz -cC none", "lzop -c", "lzop -c --crc32", "gzip -c", "cat"} {
		if err := CheckForLinux(section.Of(through(t, data, command))); err != nil {
			t.Errorf("%s: %v", command, err)
		}
	}
}

func FuzzLZO(f *testing.F) {
	f.Add([]byte("a"))
	f.Add([]byte("aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaab"))
	f.Add(mixed(2000))
	f.Fuzz(func(t *testing.T, plain []byte) {
		packed := pack(t, LZO, plain)
		if got, _, err := readStream(packed); err != nil || !bytes.Equal(got, plain) {
			t.Errorf("%d bytes came back as %d: %v", len(plain), len(got), err)
		}
		const headerSize = 38
		_, _, _ = readStream(append(packed[:headerSize], plain...)) // it may fail, but not panic
	})
}

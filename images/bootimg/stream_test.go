package bootimg

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/section"
)

func compressed(t fataler, format compress.Format, plain []byte) []byte {
	t.Helper()
	var packed bytes.Buffer
	w, err := format.NewWriter(&packed)
	must(t, err)
	_, err = w.Write(plain)
	must(t, errors.Join(err, w.Close()))
	return packed.Bytes()
}

func TestAStreamEndsWhereItEnds(t *testing.T) {
	plain := slices.Concat(noise(200<<10), make([]byte, 300<<10))
	for _, format := range compress.Formats[1:] {
		packed := compressed(t, format, plain)
		for _, after := range [][]byte{nil, make([]byte, 8), []byte("\xd0\x0d\xfe\xed a device tree"), packed} {
			s, err := openStream(section.Of(slices.Concat(packed, after)), format)
			must(t, err)
			if got := contentOf(t, s); !bytes.Equal(got, plain) || s.length() != int64(len(packed)) {
				t.Errorf("%s before %.8q: %d bytes from %d, want %d from %d", format, after, len(got), s.length(), len(plain), len(packed))
			}
		}
	}
}

package compress

import (
	"bytes"
	"io"
	"math/rand/v2"
	"testing"
)

func pack(t *testing.T, f Format, data []byte) []byte {
	t.Helper()
	var packed bytes.Buffer
	w, err := f.NewWriter(&packed)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := w.Write(data); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	return packed.Bytes()
}

func TestRoundTrip(t *testing.T) {
	noise := make([]byte, 100_000)
	_, _ = rand.NewChaCha8([32]byte{1}).Read(noise)
	for _, data := range [][]byte{noise, bytes.Repeat([]byte("ramdisk "), 50_000)} {
		for _, f := range Formats {
			r, detected, err := Open(bytes.NewReader(pack(t, f, data)))
			if err != nil || detected != f {
				t.Fatalf("%s is detected as %s: %v", f, detected, err)
			}
			if got, err := io.ReadAll(r); err != nil || !bytes.Equal(got, data) {
				t.Errorf("%s gives back %d bytes of %d: %v", f, len(got), len(data), err)
			}
		}
	}
}

// The kernel's decoder refuses xz's default check, CRC64.
func TestXZIsCheckedWithCRC32(t *testing.T) {
	if check := pack(t, XZ, []byte("x"))[7]; check != 1 {
		t.Errorf("check type %d, want 1", check)
	}
}

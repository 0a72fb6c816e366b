package compress

import (
	"bytes"
	"io"
	"math/rand/v2"
	"os/exec"
	"strings"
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
		for _, f := range append(compressing, None) {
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

var compressing = []Format{Gzip, LZ4, XZ, Zstd, Bzip2, LZMA, LZO, LZ4Frame}

func through(t *testing.T, data []byte, command string) []byte {
	t.Helper()
	words := strings.Fields(command)
	cmd := exec.CommandContext(t.Context(), words[0], words[1:]...)
	cmd.Stdin = bytes.NewReader(data)
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v", command, err)
	}
	return out
}

// mixed has runs and repeats of every length and distance, between stretches that do not compress.
func mixed(size int) []byte {
	source := rand.NewChaCha8([32]byte{2})
	random := rand.New(source)
	data := []byte{0}
	for len(data) < size {
		fresh := make([]byte, random.IntN(1<<random.IntN(11)))
		_, _ = source.Read(fresh)
		data = append(data, fresh...)
		back := 1 + random.IntN(min(len(data), 1<<random.IntN(17)))
		for range random.IntN(1 << random.IntN(11)) {
			data = append(data, data[len(data)-back])
		}
	}
	return data
}

func TestTheStockToolsAgree(t *testing.T) {
	data := mixed(600 << 10)
	for f, tool := range map[Format]string{
		Gzip: "gzip", LZ4: "lz4 -l", XZ: "xz", Bzip2: "bzip2", LZMA: "xz --format=lzma", LZO: "lzop -9", LZ4Frame: "lz4",
	} {
		if got, err := ReadAll(bytes.NewReader(through(t, data, tool+" -c"))); err != nil || !bytes.Equal(got, data) {
			t.Errorf("from %s: %d bytes of %d, %v", tool, len(got), len(data), err)
		}
		var ours bytes.Buffer
		w, err := f.NewTightWriter(&ours)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := w.Write(data); err != nil || w.Close() != nil {
			t.Fatal(err)
		}
		if !bytes.Equal(through(t, ours.Bytes(), strings.Fields(tool)[0]+" -dc"), data) || ours.Len() > len(data)*3/4 {
			t.Errorf("%s reads other bytes from ours, or %d is too large", tool, ours.Len())
		}
	}
}

func TestLZ4BlocksThatDoNotCompress(t *testing.T) {
	noise := make([]byte, lz4BlockSize+100)
	_, _ = rand.NewChaCha8([32]byte{1}).Read(noise)
	if got, err := ReadAll(bytes.NewReader(pack(t, LZ4, noise))); err != nil || !bytes.Equal(got, noise) {
		t.Errorf("%d bytes of %d, %v", len(got), len(noise), err)
	}
}

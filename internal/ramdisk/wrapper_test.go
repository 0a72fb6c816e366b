package ramdisk

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"slices"
	"testing"

	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/section"
)

func TestAnEditKeepsTheWrapper(t *testing.T) {
	little := func(n uint32) []byte { return binary.LittleEndian.AppendUint32(nil, n) }
	big := func(n uint32) []byte { return binary.BigEndian.AppendUint32(nil, n) }
	for name, wrap := range map[string]func([]byte) []byte{
		"MediaTek": func(b []byte) []byte {
			header := slices.Concat(little(0x58881688), little(uint32(len(b))), []byte("RECOVERY"), make([]byte, 24),
				bytes.Repeat([]byte{0xff}, 472))
			return slices.Concat(header, b, []byte("a certificate"))
		},
		"U-Boot": func(b []byte) []byte {
			rest := slices.Concat(big(1234), big(uint32(len(b))), make([]byte, 8), big(crc32.ChecksumIEEE(b)),
				[]byte{5, 2, 3, 1}, make([]byte, 32))
			return slices.Concat(big(0x27051956), big(crc32.ChecksumIEEE(slices.Concat(big(0x27051956), big(0), rest))), rest, b)
		},
		"Rockchip": func(b []byte) []byte {
			var sum rockchipCRC
			_, _ = sum.Write(b)
			return slices.Concat([]byte("KRNL"), little(uint32(len(b))), b, little(uint32(sum)))
		},
	} {
		bare := packed(t, compress.Gzip, archive(t, "100644 0 a old"))
		edit := func() { write(t, "a", "a-longer-text", 0o644) }
		if got := edited(t, wrap(bare), edit); !bytes.Equal(got, wrap(edited(t, bare, edit))) {
			t.Errorf("%s: the wrapper does not fit the new ramdisk", name)
		}
		if wrapped := section.Of(wrap(bare)); Wrapper(wrapped) != name || Compression(wrapped) != "gzip" {
			t.Errorf("%s is taken for %q around %s", name, Wrapper(wrapped), Compression(wrapped))
		}
	}
}

// The values are from the table in Rockchip's tools.
func TestRockchipCRC(t *testing.T) {
	for b, want := range map[byte]rockchipCRC{1: 0x04c10db7, 3: 0x0d4316d9, 32: 0x9821b6e0, 33: 0x9ce0bb57} {
		var sum rockchipCRC
		if _, _ = sum.Write([]byte{b}); sum != want {
			t.Errorf("%d gives %#x, want %#x", b, sum, want)
		}
	}
}

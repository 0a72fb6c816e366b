package bootimg

import (
	"bytes"
	"encoding/binary"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const vbmeta = "AVB0 and a signature that ends in zeros\x00\x00\x00\x00"

func withAVB(t fataler, file []byte, partition int) []byte {
	size := uint64(len(file))
	file = slices.Concat(file, []byte(vbmeta), make([]byte, partition-len(file)-len(vbmeta)-avbFooterSize))
	file, err := binary.Append(file, binary.BigEndian, avbFooter{
		Magic: [4]byte([]byte(avbFooterMagic)), Major: 1, ImageSize: size, VBMetaOffset: size, VBMetaSize: uint64(len(vbmeta)),
	})
	must(t, err)
	return file
}

func TestAnEditKeepsTheFooterAtThePartitionsEnd(t *testing.T) {
	const partition = 128 << 10
	for size, fits := range map[int]bool{10: true, 50000: true, partition: false} {
		dir := unpacked(t, withAVB(t, encoded(t, example(KindBoot, 3)), partition))
		must(t, os.WriteFile(filepath.Join(dir, "kernel"), noise(size), 0o644))
		got, warnings := repacked(t, dir)

		img := example(KindBoot, 3)
		img.Parts[Kernel] = decoded(t, got).Parts[Kernel]
		body := encoded(t, img)
		if want := withAVB(t, body, max(partition, len(body)+len(vbmeta)+avbFooterSize)); !bytes.Equal(got, want) {
			t.Errorf("a kernel of %d bytes: the image differs, with %d bytes for %d", size, len(got), len(want))
		}
		if warned := strings.Contains(warnings, "larger than the partition"); warned == fits {
			t.Errorf("a kernel of %d bytes: warnings %q", size, warnings)
		}
	}
}

package ramdisk_test

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/u-root/u-root/pkg/cpio"

	"github.com/zygoboot/zygoboot/internal/bootimg/imgtest"
	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/ramdisk"
	"github.com/zygoboot/zygoboot/internal/section"
)

var allFormats = append(slices.Clone(compress.Formats), compress.Bzip2, compress.LZMA, compress.LZO, compress.LZ4Frame)

func TestWalkReadsWhatURootWrites(t *testing.T) {
	var b bytes.Buffer
	w := cpio.Newc.Writer(&b)
	must(t, cpio.WriteRecords(w, []cpio.Record{
		cpio.Directory("tmp", 0o1777), cpio.StaticFile("su", "more than ten bytes", 0o4755), cpio.Symlink("init", "/system/bin/init"), cpio.CharDev("null", 0o666, 1, 3),
	}))
	must(t, cpio.WriteTrailer(w))
	got, err := imgtest.Listing(b.Bytes())
	want := []string{"dtrwxrwxrwx tmp ", "urwxr-xr-x su more than ", "Lrwxrwxrwx init /system/bin/init", "Dcrw-rw-rw- null "}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestWalkCrossesArchives(t *testing.T) {
	for _, first := range allFormats {
		for _, second := range allFormats {
			for _, gap := range []int{0, 7} {
				if first == compress.LZ4 && (second == compress.Gzip || second == compress.LZMA || second == compress.LZO) && gap == 0 {
					continue // their magic reads as the size of another block, to the kernel too
				}
				got, err := imgtest.Listing(slices.Concat(
					imgtest.Compressed(t, first, imgtest.Archive(imgtest.Regular("a", "1"))), make([]byte, gap), imgtest.Compressed(t, second, imgtest.Archive(imgtest.Regular("b", "2"))), make([]byte, gap)))
				if want := []string{"-rw-r----- a 1", "-rw-r----- b 2"}; err != nil || !slices.Equal(got, want) {
					t.Errorf("%s, %d zeros, %s: got %q, %v", first, gap, second, got, err)
				}
			}
		}
	}
}

func TestDamagedRamdisks(t *testing.T) {
	whole := imgtest.Archive(imgtest.Regular("a", string(imgtest.Noise(5000))))
	damaged := map[string][]byte{
		"not a cpio archive":       imgtest.Noise(100),
		"gzip: not a cpio archive": imgtest.Compressed(t, compress.Gzip, imgtest.Noise(100)),
		"cpio header":              whole[:50],
		"invalid byte":             imgtest.Patched(whole, 20, "xyz"),
		"c_namesize is 4294967295": imgtest.Patched(whole, 94, "FFFFFFFF"),
		"c_filesize is 4294967295": imgtest.Patched(whole, 54, "FFFFFFFF"),
		"too long for a link":      imgtest.Patched(imgtest.Archive(cpio.Symlink("a", "b")), 54, "FFFFFFFF"),
	}
	for _, format := range allFormats[1:] {
		packed := imgtest.Compressed(t, format, whole)
		damaged[string(format)+": "] = packed[:len(packed)/2]
	}
	for want, data := range damaged {
		if _, err := imgtest.Listing(data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzWalk(f *testing.F) {
	const maxPath = 4096
	for _, format := range allFormats {
		f.Add(imgtest.Compressed(f, format, imgtest.Archive(imgtest.Regular("a", "1"), cpio.Symlink("b", "a"))))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		_ = ramdisk.Walk(section.Of(data), func(e ramdisk.Entry, _ io.Reader) error {
			if len(e.Name) > maxPath || len(e.Target) > maxPath {
				t.Errorf("a name of %d bytes and a target of %d", len(e.Name), len(e.Target))
			}
			if e.Size > 1<<20 {
				return errors.New("enough")
			}
			return nil
		})
	})
}

package bootimg

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/u-root/u-root/pkg/cpio"

	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/section"
)

func regular(name, content string) cpio.Record { return cpio.StaticFile(name, content, 0o640) }

// archive writes names as they are, where u-root's writer would mend them.
func archive(records ...cpio.Record) []byte {
	var b []byte
	pad := func() { b = append(b, make([]byte, -len(b)&3)...) }
	for _, r := range append(records, cpio.TrailerRecord) {
		b = fmt.Appendf(b, "070701%08X%08X%08X%08X%08X%08X%08X%032X%08X%08X%s\x00", r.Ino, r.Mode, r.UID, r.GID, r.NLink, 0, r.FileSize, 0, len(r.Name)+1, 0, r.Name)
		pad()
		content := make([]byte, r.FileSize)
		if r.ReaderAt != nil {
			_, _ = r.ReadAt(content, 0) // a string's reader
		}
		b = append(b, content...)
		pad()
	}
	return b
}

func compressed(t fataler, format compress.Format, plain []byte) []byte {
	t.Helper()
	var packed bytes.Buffer
	w, err := format.NewWriter(&packed)
	must(t, err)
	_, err = w.Write(plain)
	must(t, errors.Join(err, w.Close()))
	return packed.Bytes()
}

var allFormats = append(slices.Clone(compress.Formats), compress.Bzip2, compress.LZMA, compress.LZO, compress.LZ4Frame)

func listing(ramdisk []byte) (lines []string, err error) {
	err = WalkRamdisk(section.Of(ramdisk), func(e Entry, content io.Reader) error {
		text, err := io.ReadAll(io.LimitReader(content, 10))
		lines = append(lines, fmt.Sprintf("%v %s %s%s", e.Mode, e.Name, e.Target, text))
		return err
	})
	return lines, err
}

func TestWalkReadsWhatURootWrites(t *testing.T) {
	var b bytes.Buffer
	w := cpio.Newc.Writer(&b)
	must(t, cpio.WriteRecords(w, []cpio.Record{
		cpio.Directory("tmp", 0o1777), cpio.StaticFile("su", "more than ten bytes", 0o4755), cpio.Symlink("init", "/system/bin/init"), cpio.CharDev("null", 0o666, 1, 3),
	}))
	must(t, cpio.WriteTrailer(w))
	got, err := listing(b.Bytes())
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
				got, err := listing(slices.Concat(
					compressed(t, first, archive(regular("a", "1"))), make([]byte, gap), compressed(t, second, archive(regular("b", "2"))), make([]byte, gap)))
				if want := []string{"-rw-r----- a 1", "-rw-r----- b 2"}; err != nil || !slices.Equal(got, want) {
					t.Errorf("%s, %d zeros, %s: got %q, %v", first, gap, second, got, err)
				}
			}
		}
	}
}

func TestDamagedRamdisks(t *testing.T) {
	whole := archive(regular("a", string(noise(5000))))
	damaged := map[string][]byte{
		"not a cpio archive":       noise(100),
		"gzip: not a cpio archive": compressed(t, compress.Gzip, noise(100)),
		"cpio header":              whole[:50],
		"invalid byte":             patched(whole, 20, "xyz"),
		"c_namesize is 4294967295": patched(whole, 94, "FFFFFFFF"),
		"c_filesize is 4294967295": patched(whole, 54, "FFFFFFFF"),
		"too long for a link":      patched(archive(cpio.Symlink("a", "b")), 54, "FFFFFFFF"),
	}
	for _, format := range allFormats[1:] {
		packed := compressed(t, format, whole)
		damaged[string(format)+": "] = packed[:len(packed)/2]
	}
	for want, ramdisk := range damaged {
		if _, err := listing(ramdisk); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzWalkRamdisk(f *testing.F) {
	const maxPath = 4096
	for _, format := range allFormats {
		f.Add(compressed(f, format, archive(regular("a", "1"), cpio.Symlink("b", "a"))))
	}
	f.Fuzz(func(t *testing.T, ramdisk []byte) {
		_ = WalkRamdisk(section.Of(ramdisk), func(e Entry, _ io.Reader) error {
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

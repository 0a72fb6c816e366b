package imgtest

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"testing"

	"github.com/u-root/u-root/pkg/cpio"

	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/ramdisk"
	"github.com/zygoboot/zygoboot/internal/section"
)

// Regular is a file's entry.
func Regular(name, content string) cpio.Record { return cpio.StaticFile(name, content, 0o640) }

// Archive writes names as they are, where u-root's writer would mend them.
func Archive(records ...cpio.Record) []byte {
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

// Compressed returns plain in that format.
func Compressed(t testing.TB, format compress.Format, plain []byte) []byte {
	t.Helper()
	var packed bytes.Buffer
	w, err := format.NewWriter(&packed)
	must(t, err)
	_, err = w.Write(plain)
	must(t, errors.Join(err, w.Close()))
	return packed.Bytes()
}

// Listing has a line for each entry: its mode, its name, and its link's target or first ten bytes.
func Listing(data []byte) (lines []string, err error) {
	err = ramdisk.Walk(section.Of(data), func(e ramdisk.Entry, content io.Reader) error {
		text, err := io.ReadAll(io.LimitReader(content, 10))
		lines = append(lines, fmt.Sprintf("%v %s %s%s", e.FileMode(), e.Name, e.Target, text))
		return err
	})
	return lines, err
}

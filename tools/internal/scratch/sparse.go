package scratch

import (
	"cmp"
	"errors"
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// CopySparse writes a file to the disk, at a new path. It leaves out the holes, which are most of a guest's memory.
func CopySparse(path string, from *os.File) error {
	to, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	defer to.Close()
	size, err := from.Seek(0, io.SeekEnd)
	if err != nil {
		return err
	}
	buf := make([]byte, 2<<20)
	for end := int64(0); ; {
		start, err := from.Seek(end, unix.SEEK_DATA)
		if errors.Is(err, unix.ENXIO) {
			// Were it not synced, a power cut could leave an index that vouches for lost pages.
			return cmp.Or(to.Truncate(size), to.Sync())
		}
		if err == nil {
			end, err = from.Seek(start, unix.SEEK_HOLE)
		}
		if err == nil {
			_, err = io.CopyBuffer(io.NewOffsetWriter(to, start), io.NewSectionReader(from, start, end-start), buf)
		}
		if err != nil {
			return err
		}
	}
}

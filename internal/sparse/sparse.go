// Package sparse reads and writes files that are mostly zeros, such as a guest's memory, at the cost of what is not.
//
//	err := sparse.Walk(file, func(run sparse.Run) error {
//		_, err := other.WriteAt(run.Data, run.Offset)
//		return err
//	})
package sparse

import (
	"bytes"
	"errors"
	"io"
	"os"
	"slices"

	"golang.org/x/sys/unix"
)

const (
	pageSize = 4 << 10

	// A file is read in stretches of this size, each at a multiple of it.
	stretchSize = 256 << 10
)

// A Run is neighbouring pages of a file, none of which is all zeros.
type Run struct {
	Offset int64
	Data   []byte
}

// Walk calls visit with each run of a file in order. Its Data lasts only until visit returns.
// The runs depend on the file's bytes alone, and not on which of its zeros are holes.
func Walk(f *os.File, visit func(Run) error) error {
	stretch := make([]byte, stretchSize)
	for offset := int64(0); ; offset += stretchSize {
		data, err := f.Seek(offset, unix.SEEK_DATA)
		if errors.Is(err, unix.ENXIO) {
			return nil
		}
		if err != nil {
			return err
		}
		offset = data - data%stretchSize
		n, err := f.ReadAt(stretch, offset)
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		for _, run := range runs(stretch[:n], offset) {
			if err := visit(run); err != nil {
				return err
			}
		}
	}
}

var zeros [pageSize]byte

// runs returns those of a stretch that lies at offset.
func runs(stretch []byte, offset int64) (found []Run) {
	start, inRun := 0, false
	for page := range slices.Chunk(stretch, pageSize) {
		end := start + len(page)
		switch {
		case bytes.Equal(page, zeros[:len(page)]):
			inRun = false
		case inRun:
			last := &found[len(found)-1]
			last.Data = stretch[last.Offset-offset : end]
		default:
			found, inRun = append(found, Run{offset + int64(start), page}), true
		}
		start = end
	}
	return found
}

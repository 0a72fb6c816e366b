// Package container opens the files in which Android's file systems travel: archives, updates,
// sparse images, images in pieces, and super partitions.
//
//	if container.IsSparse(image) {
//		image, err = container.Unsparse(image)
//	}
//
// A result is a view of its input wherever the format allows that. What is compressed goes through a [Scratch].
package container

import (
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/zygoboot/zygoboot/internal/limit"
	"github.com/zygoboot/zygoboot/internal/section"
)

var le = binary.LittleEndian

// A Partition is a named part of an image.
type Partition struct {
	Name    string
	Content *io.SectionReader
	Err     error // why it has no content, which matters only if it is wanted
}

func hasMagic(r io.ReaderAt, at int64, magic string) bool {
	b := make([]byte, len(magic))
	n, _ := r.ReadAt(b, at) // what cannot be read has no magic
	return string(b[:n]) == magic
}

// readAt decodes one of the formats' records.
func readAt[T sparseHeader | chunkHeader | geometry | superHeader](r *io.SectionReader, at int64) (record T, err error) {
	err = binary.Read(section.From(r, at), le, &record)
	return record, err
}

// unreadable fails every read.
type unreadable struct{ err error }

func (u unreadable) ReadAt([]byte, int64) (int, error) { return 0, u.err }

// A run is some data, and its place in an image.
type run struct {
	at   int64
	data *io.SectionReader
}

var errOverlap = errors.New("two of its parts claim the same place")

// assemble puts each run in its place, with zeros between them. The result ends with the last.
func assemble(runs []run) (*section.Splice, error) {
	slices.SortStableFunc(runs, func(a, b run) int { return cmp.Compare(a.at, b.at) })
	image := new(section.Splice)
	for _, r := range runs {
		if r.data.Size() == 0 {
			continue
		}
		if r.at < image.Size() {
			return nil, errOverlap
		}
		image.AddZeros(r.at - image.Size())
		image.Add(r.data)
	}
	return image, nil
}

// openEnded is for an image that is known to be complete, in a format that leaves out the zeros at its end.
func openEnded(image *section.Splice) *io.SectionReader {
	image.AddZeros(limit.Android.Bytes - image.Size())
	return image.Reader()
}

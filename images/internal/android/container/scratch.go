package container

import (
	"context"
	"errors"
	"io"
	"os"

	"github.com/zygoboot/zygoboot/internal/limit"
	"github.com/zygoboot/zygoboot/internal/sparse"
)

// A Scratch keeps what has been decompressed on the disk, so that memory does not grow with an image.
// All of it together is held to [limit.Android].
type Scratch struct {
	Dir string

	used  int64
	files []*os.File
}

// Reserve counts bytes against the limit.
func (s *Scratch) Reserve(size int64) error {
	s.used += size
	return limit.Android.Check(s.used)
}

// create returns an empty file. Its name is never an archive's choice, and is gone before anything is written.
func (s *Scratch) create() (*os.File, error) {
	f, err := os.CreateTemp(s.Dir, "unpacked")
	if err != nil {
		return nil, err
	}
	s.files = append(s.files, f)
	return f, os.Remove(f.Name())
}

// Store reads a stream to its end, and returns what it held.
func (s *Scratch) Store(ctx context.Context, stream io.Reader) (*io.SectionReader, error) {
	f, err := s.create()
	if err != nil {
		return nil, err
	}
	buffer := make([]byte, 256<<10)
	for size := int64(0); ; {
		n, readErr := fill(buffer, stream)
		if err := errors.Join(ctx.Err(), s.Reserve(int64(n))); err != nil {
			return nil, err
		}
		if _, err := (sparse.Writer{File: f}).WriteAt(buffer[:n], size); err != nil {
			return nil, err
		}
		size += int64(n)
		if errors.Is(readErr, io.EOF) {
			return io.NewSectionReader(f, 0, size), f.Truncate(size)
		}
		if readErr != nil {
			return nil, readErr
		}
	}
}

// fill is [io.ReadFull], but does not make the end of a stream look like a decompressor's [io.ErrUnexpectedEOF].
func fill(buffer []byte, stream io.Reader) (n int, err error) {
	for n < len(buffer) && err == nil {
		var more int
		more, err = stream.Read(buffer[n:])
		n += more
	}
	return n, err
}

// Close gives back the disk's space.
func (s *Scratch) Close() {
	for _, f := range s.files {
		_ = f.Close() // its content is not wanted
	}
	s.files = nil
}

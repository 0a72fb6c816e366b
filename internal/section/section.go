// Package section builds large files out of pieces of others, without holding
// any of them in memory.
//
//	var files section.Files
//	defer files.Close()
//	kernel, err := files.Open("kernel")
//	var image section.Splice
//	image.Add(kernel)
//	image.PadTo(4096)
//	err = section.Copy(out, image.Reader())
//
// A nil section counts as an empty one.
package section

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
)

// ErrShrank says that a section reaches past the end of its file.
var ErrShrank = errors.New("a file became shorter while it was being read")

// Files are the open files behind some sections.
type Files struct{ open []*os.File }

// Open returns all of a file or device.
func (files *Files) Open(path string) (*io.SectionReader, error) {
	// Asking first avoids waiting for a writer in the open of a FIFO.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() && info.Mode()&os.ModeDevice == 0 {
		return nil, fmt.Errorf("%s is not a file", path)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	size, err := f.Seek(0, io.SeekEnd) // Stat gives none for a device
	if err == nil && size == 0 && isStream(f) {
		err = fmt.Errorf("%s is a device without a size; name a file", path)
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	files.open = append(files.open, f)
	return io.NewSectionReader(f, 0, size), nil
}

// isStream tells a device such as /dev/zero, which would be taken for empty, from /dev/null, which is.
func isStream(f *os.File) bool {
	info, err := f.Stat()
	null, nullErr := os.Stat(os.DevNull)
	return err == nil && nullErr == nil && info.Mode()&os.ModeCharDevice != 0 && !os.SameFile(info, null)
}

// Temp returns a new file without a name.
func (files *Files) Temp() (*os.File, error) {
	f, err := os.CreateTemp("", "zygoboot-")
	if err != nil {
		return nil, err
	}
	files.open = append(files.open, f)
	return f, os.Remove(f.Name())
}

// Close closes every file.
func (files *Files) Close() (err error) {
	for _, f := range files.open {
		err = errors.Join(err, f.Close())
	}
	files.open = nil
	return err
}

// Of returns a section that holds data.
func Of[T string | []byte](data T) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader([]byte(data)), 0, int64(len(data)))
}

// Size returns the size of s.
func Size(s *io.SectionReader) int64 {
	if s == nil {
		return 0
	}
	return s.Size()
}

// Offset returns where s starts in what it was cut from.
func Offset(s *io.SectionReader) int64 {
	_, offset, _ := s.Outer()
	return offset
}

// Rewound reads s from its start, and leaves the position of s alone.
func Rewound(s *io.SectionReader) *io.SectionReader { return io.NewSectionReader(s, 0, Size(s)) }

// Copy writes all of s, through a buffer that stays in the processor's cache.
func Copy(w io.Writer, s *io.SectionReader) error {
	size := Size(s)
	// The wrapper hides os.File's ReadFrom, which would bring a smaller buffer of its own.
	n, err := io.CopyBuffer(struct{ io.Writer }{w}, Rewound(s), make([]byte, min(size+1, 256<<10)))
	if err == nil && n < size {
		return ErrShrank
	}
	return err
}

// Consumed returns how much of s has been taken out of buffered, which reads from it.
func Consumed(s *io.SectionReader, buffered *bufio.Reader) int64 {
	position, _ := s.Seek(0, io.SeekCurrent) // cannot fail
	return position - int64(buffered.Buffered())
}

// From returns what s has from that offset on.
func From(s *io.SectionReader, offset int64) *io.SectionReader {
	return io.NewSectionReader(s, offset, max(Size(s)-offset, 0))
}

// Head returns the first n bytes of s, with zeros for those that cannot be read.
func Head(s *io.SectionReader, n int) []byte {
	head := make([]byte, n)
	_, _ = Rewound(s).ReadAt(head, 0)
	return head
}

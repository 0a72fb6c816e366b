package section

import (
	"errors"
	"io"
	"slices"
)

// A Splice is sections put end to end.
type Splice struct {
	pieces []*io.SectionReader
	ends   []int64
}

// Size returns the size of all that has been added.
func (s *Splice) Size() int64 {
	if len(s.ends) == 0 {
		return 0
	}
	return s.ends[len(s.ends)-1]
}

// Add appends a section.
func (s *Splice) Add(piece *io.SectionReader) {
	if Size(piece) > 0 {
		s.pieces, s.ends = append(s.pieces, piece), append(s.ends, s.Size()+piece.Size())
	}
}

// AddZeros appends n zeros.
func (s *Splice) AddZeros(n int64) { s.AddRepeated(0, n) }

// AddRepeated appends c, n times.
func (s *Splice) AddRepeated(c byte, n int64) { s.Add(io.NewSectionReader(repeated(c), 0, max(n, 0))) }

// PadTo appends zeros up to a multiple of unit.
func (s *Splice) PadTo(unit int64) { s.AddZeros((unit - s.Size()%unit) % unit) }

// Reader returns all that has been added.
func (s *Splice) Reader() *io.SectionReader { return io.NewSectionReader(s, 0, s.Size()) }

// ReadAt implements io.ReaderAt.
func (s *Splice) ReadAt(b []byte, offset int64) (done int, err error) {
	for i, _ := slices.BinarySearch(s.ends, offset+1); done < len(b); i++ {
		if i == len(s.ends) {
			return done, io.EOF
		}
		left := s.ends[i] - offset
		want := int(min(left, int64(len(b)-done)))
		n, err := s.pieces[i].ReadAt(b[done:done+want], s.pieces[i].Size()-left)
		done, offset = done+n, offset+int64(n)
		if n < want {
			if errors.Is(err, io.EOF) {
				err = ErrShrank
			}
			return done, err
		}
	}
	return done, nil
}

type repeated byte

func (c repeated) ReadAt(b []byte, _ int64) (int, error) {
	if c == 0 {
		clear(b) // several times faster than the loop
		return len(b), nil
	}
	for i := range b {
		b[i] = byte(c)
	}
	return len(b), nil
}

package bootimg

import (
	"bytes"
	"errors"
	"io"
	"sort"
)

// A splice is a file made of sections of others. An image to be written is one.
type splice struct {
	pieces []*io.SectionReader
	ends   []int64
}

func (s *splice) size() int64 {
	if len(s.ends) == 0 {
		return 0
	}
	return s.ends[len(s.ends)-1]
}

func (s *splice) add(content *io.SectionReader) {
	if sizeOf(content) > 0 {
		s.pieces, s.ends = append(s.pieces, content), append(s.ends, s.size()+content.Size())
	}
}

func (s *splice) addZeros(n int64) { s.add(io.NewSectionReader(zeros{}, 0, max(n, 0))) }

func (s *splice) padTo(unit int64) { s.addZeros(roundUp(s.size(), unit) - s.size()) }

func (s *splice) section() *io.SectionReader { return io.NewSectionReader(s, 0, s.size()) }

func (s *splice) ReadAt(b []byte, offset int64) (int, error) {
	done := 0
	for i := sort.Search(len(s.ends), func(i int) bool { return s.ends[i] > offset }); done < len(b); i++ {
		if i == len(s.ends) {
			return done, io.EOF
		}
		left := s.ends[i] - offset
		want := int(min(left, int64(len(b)-done)))
		n, err := s.pieces[i].ReadAt(b[done:done+want], s.pieces[i].Size()-left)
		done, offset = done+n, offset+int64(n)
		if n < want {
			if errors.Is(err, io.EOF) {
				err = errShrank
			}
			return done, err
		}
	}
	return done, nil
}

var errShrank = errors.New("a file became shorter while it was being read")

type zeros struct{}

func (zeros) ReadAt(b []byte, _ int64) (int, error) {
	clear(b)
	return len(b), nil
}

func bytesSection(b []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(b), 0, int64(len(b)))
}

// copySection copies all of content through a buffer that stays in the processor's cache.
func copySection(w io.Writer, content *io.SectionReader) error {
	size := sizeOf(content)
	// The wrapper hides os.File's ReadFrom, which would bring a smaller buffer of its own.
	n, err := io.CopyBuffer(struct{ io.Writer }{w}, rewound(content), make([]byte, min(size+1, 256<<10)))
	if err == nil && n < size {
		return errShrank
	}
	return err
}

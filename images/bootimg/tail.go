package bootimg

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"

	"github.com/zygoboot/zygoboot/internal/section"
)

const (
	avbFooterMagic = "AVBf"
	avbFooterSize  = 64
)

// avbFooter ends a partition that Android Verified Boot covers. It is big-endian.
type avbFooter struct {
	Magic                    [4]byte
	Major, Minor             uint32
	ImageSize                uint64
	VBMetaOffset, VBMetaSize uint64
	Reserved                 [28]byte
}

// A tail is what follows the last part: data such as a signature, then zeros
// up to the partition's size, then a footer. Any of them may be missing.
type tail struct {
	data   *io.SectionReader
	zeros  int64
	footer *avbFooter
}

func (s *source) tail() (tail, error) {
	var t tail
	end, dataEnd := s.file.Size(), s.end
	if end-s.end >= avbFooterSize {
		var footer avbFooter
		if err := binary.Read(io.NewSectionReader(s.file, end-avbFooterSize, avbFooterSize), binary.BigEndian, &footer); err != nil {
			return t, err
		}
		if string(footer.Magic[:]) == avbFooterMagic {
			t.footer, end = &footer, end-avbFooterSize
			// vbmeta may itself end in zeros.
			dataEnd = max(dataEnd, int64(min(footer.VBMetaOffset+footer.VBMetaSize, uint64(end))))
		}
	}
	block, blank := make([]byte, 64<<10), make([]byte, 64<<10)
	for at := end; at > dataEnd; {
		b := block[:min(at-dataEnd, int64(len(block)))]
		at -= int64(len(b))
		if _, err := io.ReadFull(io.NewSectionReader(s.file, at, int64(len(b))), b); err != nil {
			return t, err
		}
		if !bytes.Equal(b, blank[:len(b)]) {
			dataEnd = at + int64(len(bytes.TrimRight(b, "\x00")))
		}
	}
	t.data, t.zeros = io.NewSectionReader(s.file, s.end, dataEnd-s.end), end-dataEnd
	return t, nil
}

// signature names what in the tail vouches for the parts, if anything does.
func (t tail) signature() string {
	head := make([]byte, 16)
	n, _ := t.data.ReadAt(head, 0) // a short tail is no fault
	switch head = head[:n]; {
	case t.footer != nil:
		return "AVB footer"
	case n == 0:
		return ""
	case bytes.HasPrefix(head, []byte("AVB0")):
		return "AVB vbmeta"
	case bytes.HasPrefix(head, []byte{0x30, 0x82}): // a DER sequence
		return "Verified Boot 1.0 signature"
	case string(head) == "SEANDROIDENFORCE" && t.data.Size() == int64(n): // Samsung's mark covers nothing
		return ""
	}
	return "unknown data, perhaps a signature"
}

// moved returns the tail for parts that now end shift bytes later. The zeros
// give way, so that the image keeps the size of its partition; if they are too
// few, a note says so.
func (t tail) moved(shift, pageSize int64) (moved *io.SectionReader, note string, err error) {
	var s section.Splice
	s.Add(t.data)
	switch padded := t.footer != nil || t.zeros >= pageSize; {
	case !padded:
		s.AddZeros(t.zeros)
	case shift > t.zeros:
		note = fmt.Sprintf("the image is now %d bytes larger than the partition that it was padded to", shift-t.zeros)
	default:
		s.AddZeros(t.zeros - shift)
	}
	if t.footer != nil {
		footer := *t.footer
		footer.ImageSize += uint64(shift)
		footer.VBMetaOffset += uint64(shift)
		b, err := binary.Append(nil, binary.BigEndian, footer)
		if err != nil {
			return nil, "", err
		}
		s.Add(section.Of(b))
	}
	return s.Reader(), note, nil
}

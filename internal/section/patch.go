package section

import (
	"cmp"
	"io"
	"slices"
)

// A Patch is bytes that replace those at an offset.
type Patch struct {
	Offset int64
	Data   []byte
}

// End is the offset of the first byte after p.
func (p Patch) End() int64 { return p.Offset + int64(len(p.Data)) }

// Patched returns s with patches, which must not overlap, laid over it. Zeros lead up to a patch that lies past its end.
func Patched(s *io.SectionReader, patches ...Patch) *io.SectionReader {
	var result Splice
	copyUpTo := func(end int64) {
		result.Add(io.NewSectionReader(s, result.Size(), max(min(end, Size(s))-result.Size(), 0)))
		result.AddZeros(end - result.Size())
	}
	byOffset := func(a, b Patch) int { return cmp.Compare(a.Offset, b.Offset) }
	for _, p := range slices.SortedFunc(slices.Values(patches), byOffset) {
		copyUpTo(p.Offset)
		result.Add(Of(p.Data))
	}
	copyUpTo(Size(s))
	return result.Reader()
}

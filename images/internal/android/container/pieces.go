package container

import (
	"fmt"
	"io"

	"github.com/zygoboot/zygoboot/internal/section"
)

// JoinCut returns a file that has been cut into pieces of one size, as split does.
func JoinCut(pieces []*io.SectionReader) (*io.SectionReader, error) {
	var whole section.Splice
	for i, piece := range pieces {
		isLast := i == len(pieces)-1
		if piece.Size() > pieces[0].Size() || piece.Size() < pieces[0].Size() && !isLast {
			return nil, fmt.Errorf("piece %d has %d bytes and the first has %d, so one is truncated, or they are not of one file",
				i+1, piece.Size(), pieces[0].Size())
		}
		whole.Add(piece)
	}
	return whole.Reader(), nil
}

package container

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/zygoboot/zygoboot/internal/section"
)

// ErrMissingPiece is what reading past the last piece of an image gives.
var ErrMissingPiece = errors.New("a piece of the image is missing after the last one")

// unreadable fails every read.
type unreadable struct{ err error }

func (u unreadable) ReadAt([]byte, int64) (int, error) { return 0, u.err }

// JoinSparse returns the image of sparse files that each hold a part of it, as simg2simg makes them.
//
// They do not say how many they are, and each skips what it does not hold. So what comes after the
// last data is not read as zeros, which would put zeros in place of a missing piece's files.
func JoinSparse(pieces []*io.SectionReader) (*io.SectionReader, error) {
	var chunks sparseChunks
	for i, piece := range pieces {
		if err := chunks.add(piece); err != nil {
			return nil, fmt.Errorf("piece %d of %d: %w", i+1, len(pieces), err)
		}
	}
	if !slices.ContainsFunc(chunks.runs, func(r run) bool { return r.at <= geometryAt }) {
		return nil, errors.New("the first piece of the image is missing")
	}
	image, err := assemble(chunks.runs)
	if err != nil {
		return nil, fmt.Errorf("its pieces are not of one image: %w", err)
	}
	image.Add(io.NewSectionReader(unreadable{ErrMissingPiece}, 0, chunks.size-image.Size()))
	return image.Reader(), nil
}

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

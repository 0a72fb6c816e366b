package container

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/zygoboot/zygoboot/internal/gpt"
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
	image := whole.Reader()
	if len(pieces) == 1 || image.Size() == 0 || IsSparse(image) {
		return image, nil
	}
	return image, checkNoneIsLost(image, pieces[0].Size())
}

// checkNoneIsLost notices pieces that were renumbered around a gap, which moves all that comes after it.
// The image's reader would miss that if the image ends in free space.
func checkNoneIsLost(image *io.SectionReader, pieceSize int64) error {
	stated := max(claimedSize(image), superSize(image))
	if table, err := gpt.Read(image); err == nil {
		stated = table.Size
	}
	// An image that is short by any other amount may only have had its free space trimmed.
	if lost := stated - image.Size(); lost > 0 && lost%pieceSize == 0 {
		return fmt.Errorf("a piece is missing: the pieces have %d bytes, and the image that they make says it has %d", image.Size(), stated)
	}
	if claimedSize(image) > 0 && hasMovedVBMeta(image) {
		return errors.New("a piece is missing, or they are out of order: the image's vbmeta is not where its AVB footer says")
	}
	return nil
}

// hasMovedVBMeta reports whether an image ends in an AVB footer that does not lead to a vbmeta.
func hasMovedVBMeta(image *io.SectionReader) bool {
	const footerSize, offsetInFooter = 64, 20
	footer := section.From(image, image.Size()-footerSize)
	offset := binary.BigEndian.Uint64(section.Head(footer, footerSize)[offsetInFooter:])
	return hasMagic(footer, 0, "AVBf") && !hasMagic(image, int64(offset), "AVB0")
}

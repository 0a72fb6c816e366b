package container

import (
	"io"

	"github.com/zygoboot/zygoboot/images/internal/android/erofs"
	"github.com/zygoboot/zygoboot/images/internal/android/ext4"
	"github.com/zygoboot/zygoboot/images/internal/android/f2fs"
	"github.com/zygoboot/zygoboot/internal/section"
)

const (
	maxHeader       = 1 << 20
	headerAlignment = 16

	// HeadSize is how much of a file's start tells what the file is.
	HeadSize = maxHeader + 16<<10
)

// SkipHeader returns the image that follows a maker's header, or nil if there is none. Motorola, ASUS
// and MediaTek each put a signature of their own form there, so it searches for what comes after.
func SkipHeader(r *io.SectionReader) *io.SectionReader {
	head := section.Of(section.Head(r, int(min(r.Size(), HeadSize))))
	for at := int64(headerAlignment); at <= min(maxHeader, r.Size()); at += headerAlignment {
		// An image that is only a small part of the file is one of the files of something else.
		if size := claimedSize(section.From(head, at)); size > 0 && 2*size >= r.Size()-at {
			return section.From(r, at)
		}
	}
	return nil
}

// claimedSize returns how much the image that starts in r says it holds, or 0 if none starts there.
func claimedSize(r *io.SectionReader) int64 {
	if !IsSparse(r) {
		return max(ext4.Size(r), erofs.Size(r), f2fs.Size(r))
	}
	h, err := readAt[sparseHeader](r, 0)
	if err != nil || h.Major != 1 {
		return 0
	}
	return int64(h.Blocks) * int64(min(h.BlockSize, maxSparseBlock))
}

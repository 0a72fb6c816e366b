package edit

import (
	"errors"
	"fmt"
	"io"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/ramdisk"
	"github.com/zygoboot/zygoboot/internal/section"
)

// Info describes an image as it was read.
type Info struct {
	Format int `json:"format"` // the version of this structure
	bootimg.Header
	ID        string     `json:"id,omitzero"`
	Size      int64      `json:"size"`
	Parts     []PartInfo `json:"parts"`
	TailSize  int64      `json:"tail_size"`          // of all that follows the last part
	Signature string     `json:"signature,omitzero"` // the kind of signature there
	Warnings  []string   `json:"warnings,omitzero"`  // of what is odd in the header
}

// PartInfo describes a part or a fragment.
type PartInfo struct {
	Name        string            `json:"name"`
	Offset      int64             `json:"offset"`
	Size        int64             `json:"size"`
	Compression string            `json:"compression,omitzero"` // of a ramdisk: such as none, gzip or lz4 legacy, or else unknown
	Wrapper     string            `json:"wrapper,omitzero"`     // MediaTek, Rockchip or U-Boot
	Fragment    *bootimg.Fragment `json:"fragment,omitzero"`

	Content *io.SectionReader `json:"-"`
}

// Describe describes an image that was read from a file.
func Describe(img *bootimg.Image) (*Info, error) {
	if img.Source == nil {
		return nil, errNotRead
	}
	t, err := tailOf(img)
	if err != nil {
		return nil, err
	}
	size := img.Source.File.Size()
	info := &Info{Format: 1, Header: img.Header, Size: size, TailSize: size - img.Source.End, Signature: t.signature()}
	info.Warnings = img.Source.Warnings
	if id, ok := img.Source.ID(); ok {
		info.ID = fmt.Sprintf("%#x", id)
	}
	for i, p := range payloadsOf(img) {
		part := PartInfo{Name: p.name, Offset: section.Offset(p.content), Size: p.content.Size(), Content: p.content}
		part.Wrapper = ramdisk.Wrapper(p.content)
		if p.isRamdisk && part.Size > 0 {
			part.Compression = ramdisk.Compression(p.content)
		}
		if i < len(img.Fragments) {
			part.Fragment = &img.Fragments[i]
		}
		info.Parts = append(info.Parts, part)
	}
	return info, nil
}

var errNotRead = errors.New("the image was not read from a file")

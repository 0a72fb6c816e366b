package bootimg

import (
	"errors"
	"fmt"
	"io"

	"github.com/zygoboot/zygoboot/images/internal/ramdisk"
)

// Info describes an image as it was read.
type Info struct {
	Format int `json:"format"` // the version of this structure
	Header
	ID        string     `json:"id,omitzero"`
	Size      int64      `json:"size"`
	Parts     []PartInfo `json:"parts"`
	TailSize  int64      `json:"tail_size"`          // of all that follows the last part
	Signature string     `json:"signature,omitzero"` // the kind of signature there
	Warnings  []string   `json:"warnings,omitzero"`  // of what is odd in the header
}

// PartInfo describes a part or a fragment.
type PartInfo struct {
	Name        string    `json:"name"`
	Offset      int64     `json:"offset"`
	Size        int64     `json:"size"`
	Compression string    `json:"compression,omitzero"` // of a ramdisk: such as none, gzip or lz4 legacy, or else unknown
	Wrapper     string    `json:"wrapper,omitzero"`     // MediaTek, Rockchip or U-Boot
	Fragment    *Fragment `json:"fragment,omitzero"`

	Content *io.SectionReader `json:"-"`
}

// Info describes an image from [Open] or [Read].
func (img *Image) Info() (*Info, error) {
	if img.source == nil {
		return nil, errNotRead
	}
	t, err := img.source.tail()
	if err != nil {
		return nil, err
	}
	size := img.source.file.Size()
	info := &Info{Format: 1, Header: img.Header, Size: size, TailSize: size - img.source.end, Signature: t.signature()}
	info.Warnings = img.source.warnings
	if img.source.hasID() {
		info.ID = fmt.Sprintf("%#x", img.source.id())
	}
	for i, p := range img.payloads() {
		part := PartInfo{Name: p.name, Offset: offsetOf(p.content), Size: p.content.Size(), Content: p.content}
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

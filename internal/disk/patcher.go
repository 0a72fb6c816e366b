package disk

import (
	"encoding/binary"
	"io"

	"github.com/zygoboot/zygoboot/internal/section"
)

// A patcher writes pieces into a sparse file and keeps the first error.
type patcher struct {
	w   io.WriterAt
	err error
}

func (p *patcher) put(offset int64, b []byte) {
	if p.err == nil {
		_, p.err = p.w.WriteAt(b, offset)
	}
}

func (p *patcher) copy(offset int64, content *io.SectionReader) error {
	if p.err == nil {
		p.err = section.Copy(io.NewOffsetWriter(p.w, offset), content)
	}
	return p.err
}

type structure interface {
	superblock | groupDescriptor | inode | journalSuperblock | bootSector | infoSector | uImageHeader | []uint32
}

func encode[T structure](order binary.ByteOrder, v T) []byte {
	b, err := binary.Append(nil, order, v)
	if err != nil {
		panic(err) // every structure has a fixed size
	}
	return b
}

func roundUp(n, unit int64) int64 { return (n + unit - 1) / unit * unit }

package avb

import (
	"fmt"
	"io"

	"github.com/zygoboot/zygoboot/internal/section"
)

// The layout of a partition.
const (
	FooterMagic = "AVBf"
	FooterSize  = 64
	BlockSize   = 4096 // a vbmeta starts at a multiple of it, and the footer has the last block to itself
)

// A Footer ends a partition, and leads to its vbmeta.
type Footer struct {
	Magic                    [4]byte
	Major, Minor             uint32
	ImageSize                uint64
	VBMetaOffset, VBMetaSize uint64
	Reserved                 [28]byte
}

// ReadFooter returns the footer at an offset, or nil if there is none.
func ReadFooter(file *io.SectionReader, at int64) *Footer {
	if at < 0 || at+FooterSize > file.Size() {
		return nil
	}
	f, _ := takeStruct[Footer](&cursor{rest: section.Head(section.From(file, at), FooterSize)})
	if string(f.Magic[:]) != FooterMagic {
		return nil
	}
	return &f
}

// Bytes returns the footer as a partition has it.
func (f Footer) Bytes() []byte { return encode(f) }

func roundUp(n, unit int64) int64 { return (n + unit - 1) / unit * unit }

// SizeFor returns the size that `avbtool add_hash_footer --dynamic_partition_size` gives an image. Any vbmeta fits in it.
func SizeFor(imageSize int64) int64 { return roundUp(imageSize, BlockSize) + MaxVBMetaSize + BlockSize }

// Partition returns size bytes that hold an image, its vbmeta and a footer.
func Partition(image *io.SectionReader, vbmeta []byte, size int64) (*io.SectionReader, error) {
	if size%BlockSize != 0 {
		return nil, fmt.Errorf("the partition has %d bytes, which is not a multiple of %d", size, BlockSize)
	}
	var whole section.Splice
	whole.Add(image)
	whole.PadTo(BlockSize)
	footer := Footer{
		Magic: [4]byte([]byte(FooterMagic)), Major: majorVersion,
		ImageSize: uint64(image.Size()), VBMetaOffset: uint64(whole.Size()), VBMetaSize: uint64(len(vbmeta)),
	}
	whole.Add(section.Of(vbmeta))
	if need := roundUp(whole.Size(), BlockSize) + BlockSize; need > size {
		const text = "the image does not fit: signed, it takes %d bytes and so needs %d MiB, but its partition has %d bytes"
		return nil, fmt.Errorf(text, need, roundUp(need, 1<<20)>>20, size)
	}
	whole.AddZeros(size - FooterSize - whole.Size())
	whole.Add(section.Of(footer.Bytes()))
	return whole.Reader(), nil
}

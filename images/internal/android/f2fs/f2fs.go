// Package f2fs reads images of F2FS, which Samsung uses for some read-only partitions.
//
//	root, err := f2fs.Read(image)
//
// It reads the last checkpoint, with files that are plain or compressed by LZO, LZ4 or zstd.
// It trusts nothing in the image, and recovers nothing that was written after that checkpoint.
package f2fs

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/zstd"

	"github.com/zygoboot/zygoboot/internal/filetree"
)

const (
	superblockAt = 1024
	magic        = 0xf2f52010
)

var (
	le         = binary.LittleEndian
	errDamaged = errors.New("the F2FS file system is damaged")
)

type superblock struct {
	Magic                  uint32
	_                      [12]byte
	BlockBits, SegmentBits uint32 // a segment's size counts blocks
	_                      [12]byte
	Blocks                 uint64
	_                      [32]byte
	CheckpointAt, _        uint32 // places count blocks too
	NodeTableAt, _, _      uint32
	Root                   uint32
	_                      [1564]byte
	CheckpointPayload      uint32
	_                      [512]byte
	Features               uint32
	_                      [17]byte
	FirstDevice            byte // of the path of the first of several devices
}

type image struct {
	superblock
	checkpoint
	r         *io.SectionReader
	blockSize int64
	count     filetree.Counter
	zstd      *zstd.Decoder // once it is needed
}

// Is reports whether r starts with an F2FS file system.
func Is(r io.ReaderAt) bool {
	var b [4]byte
	_, err := r.ReadAt(b[:], superblockAt)
	return err == nil && le.Uint32(b[:]) == magic
}

func readSuperblock(r io.ReaderAt) (super superblock, err error) {
	if err := binary.Read(io.NewSectionReader(r, superblockAt, 3072), le, &super); err != nil {
		return super, fmt.Errorf("the F2FS image is truncated: %w", err)
	}
	if super.Magic != magic || super.BlockBits < 12 || super.BlockBits > 16 || super.SegmentBits != 9 || super.Blocks > 1<<32 {
		return super, errDamaged
	}
	return super, nil
}

func (s superblock) size() int64 { return int64(s.Blocks) << s.BlockBits }

// Size returns how long the file system at the start of r says it is, or 0 if none is there.
func Size(r io.ReaderAt) int64 {
	if !Is(r) {
		return 0
	}
	super, err := readSuperblock(r)
	if err != nil {
		return 0
	}
	return super.size()
}

// Read returns the root folder of an image. Its files read from r when they are opened.
func Read(r *io.SectionReader) (*filetree.File, error) {
	super, err := readSuperblock(r)
	switch {
	case err != nil:
		return nil, err
	case super.FirstDevice != 0:
		return nil, errors.New("the F2FS file system spans several devices; mount it, and name the folder")
	case super.size() > r.Size():
		return nil, fmt.Errorf("the F2FS image is truncated: it has %d bytes of %d", r.Size(), super.size())
	}
	img := &image{superblock: super, r: r, blockSize: 1 << super.BlockBits}
	if err := img.readCheckpoint(); err != nil {
		return nil, err
	}
	root, err := img.file(img.Root, 0)
	if err == nil && !root.IsDir() {
		return nil, errDamaged
	}
	return root, err
}

func (img *image) block(number int64) ([]byte, error) {
	b := make([]byte, img.blockSize)
	return b, readFull(img.r, b, number*img.blockSize)
}

func readFull(r io.ReaderAt, b []byte, at int64) error {
	if n, err := r.ReadAt(b, at); n < len(b) {
		return fmt.Errorf("%w: %w", errDamaged, err)
	}
	return nil
}

// Package erofs reads and writes images of EROFS, the read-only file system of recent Android releases.
//
//	root, err := erofs.Read(image)
//	layout, err := erofs.Plan(root, label)
//	err = layout.Write(ctx, out, 0)
//
// It reads what Android's build makes: plain, chunked and LZ4 files. It writes
// plain files, which an emulated processor reads fastest. go-erofs reads no compressed file.
package erofs

import (
	"encoding/binary"
	"io"
)

const (
	magic           = 0xe0f5e1e2
	superblockAt    = 1024
	slotSize        = 32 // an inode's number counts these
	direntSize      = 12
	xattrHeaderSize = 12
)

// The ways in which an inode keeps its data.
const (
	flatPlain = iota
	compressedFull
	flatInline
	compressedCompact
	chunkBased
)

// Features that a reader must know.
const (
	featureZeroPadding = 0x01
	knownFeatures      = 0x7f
)

var le = binary.LittleEndian

type superblock struct {
	Magic, Checksum, Compatible uint32
	BlockBits, _                uint8
	Root                        uint16
	Inodes, BuildTime           uint64
	_, Blocks                   uint32
	MetaBlock, XattrBlock       uint32
	_, _                        [16]byte // the UUID and the label
	Incompatible                uint32
	_, ExtraDevices             uint16
	_                           [8]byte
	PackedInode                 uint64
	_                           [24]byte
}

type compactInode struct {
	Format, Xattrs, Mode, _ uint16
	Size, _, Data, _        uint32
	UID, GID                uint16
	_                       uint32
}

type extendedInode struct {
	Format, Xattrs, Mode, _ uint16
	Size                    uint64
	Data, Number, UID, GID  uint32
	Time                    uint64
	_, Links                uint32
	_                       [16]byte
}

const extendedSize = 64

// Is reports whether r starts with an EROFS file system.
func Is(r io.ReaderAt) bool {
	var b [4]byte
	_, err := r.ReadAt(b[:], superblockAt)
	return err == nil && le.Uint32(b[:]) == magic
}

// Size returns how long the file system at the start of r says it is, or 0 if none is there.
func Size(r io.ReaderAt) int64 {
	var super superblock
	if !Is(r) || binary.Read(io.NewSectionReader(r, superblockAt, superblockAt), le, &super) != nil || super.BlockBits > 16 {
		return 0
	}
	return int64(super.Blocks) << super.BlockBits
}

func roundUp(n, unit int64) int64 { return (n + unit - 1) / unit * unit }

package ueventd

import (
	"bytes"
	"encoding/binary"
	"io"
)

// ext4Label returns the volume's label, or "" if it has none or is not ext2, ext3 or ext4.
func ext4Label(volume io.ReaderAt) string {
	const (
		superblockAt = 1024
		magic        = 0xef53
		magicAt      = 0x38
		labelAt      = 0x78
		labelSize    = 16
	)
	var superblock [labelAt + labelSize]byte
	if _, err := volume.ReadAt(superblock[:], superblockAt); err != nil || binary.LittleEndian.Uint16(superblock[magicAt:]) != magic {
		return ""
	}
	label, _, _ := bytes.Cut(superblock[labelAt:], []byte{0})
	return string(label)
}

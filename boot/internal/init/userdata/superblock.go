package userdata

import (
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"slices"
)

// The geometry of the build's file system, which is also mke2fs's default.
const (
	blockSize      = 4096
	blocksPerGroup = 32768
)

// superblocks are the blocks of the first and of a few copies, which start the groups whose number is a power of 3, 5 or 7.
var superblocks = [...]int64{
	0, 1 * blocksPerGroup, 3 * blocksPerGroup, 5 * blocksPerGroup, 7 * blocksPerGroup,
	9 * blocksPerGroup, 25 * blocksPerGroup, 27 * blocksPerGroup, 49 * blocksPerGroup,
}

// A superblock is its bytes. These are the offsets of its fields.
type superblock [1024]byte

const (
	blocksAt       = 4
	firstBlockAt   = 20
	logBlockSizeAt = 24
	magicAt        = 56
	blocksHighAt   = 336
)

func (s *superblock) word(at int) int64 { return int64(le.Uint32(s[at:])) }
func (s *superblock) blockSize() int64  { return 1024 << s.word(logBlockSizeAt) }
func (s *superblock) blocks() int64     { return s.word(blocksHighAt)<<32 | s.word(blocksAt) }

// readSuperblock returns the one in that block. The first follows 1 KiB that is left for a bootloader.
func readSuperblock(f *os.File, block int64) (*superblock, error) {
	s := new(superblock)
	if _, err := f.ReadAt(s[:], max(block*blockSize, 1024)); err != nil {
		return nil, fmt.Errorf("read a superblock: %w", err)
	}
	if le.Uint16(s[magicAt:]) != 0xef53 || s.word(logBlockSizeAt) > 6 {
		return nil, fmt.Errorf("%s has no ext4 superblock in block %d", f.Name(), block)
	}
	return s, nil
}

// isPlausible reports whether a block holds a superblock, after which a descriptor places the first group's tables.
func isPlausible(device string, block int64) bool {
	f, err := os.Open(device)
	if err != nil {
		return false
	}
	defer f.Close()
	s, err := readSuperblock(f, block)
	if err != nil {
		return false
	}
	var tables [3]uint32 // its two bitmaps and its inodes
	descriptor := io.NewSectionReader(f, (block+s.word(firstBlockAt)+1)*s.blockSize(), 12)
	if binary.Read(descriptor, le, &tables) != nil {
		return false
	}
	return slices.Min(tables[:]) > 0 && int64(slices.Max(tables[:])) < s.blocks()
}

// A signature is what a format has at an offset.
type signature struct {
	format string
	offset int64
	magic  string
}

// foreign are formats that somebody may have put in ext4's place. They leave
// its backup superblocks where they were, and mending from one would destroy them.
var foreign = []signature{
	{"LUKS", 0, "LUKS\xba\xbe"},
	{"XFS", 0, "XFSB"},
	{"SquashFS", 0, "hsqs"},
	{"NTFS", 3, "NTFS    "},
	{"exFAT", 3, "EXFAT   "},
	{"FAT", 54, "FAT1"},
	{"FAT", 82, "FAT32   "},
	{"LVM", 512, "LABELONE"},
	{"F2FS", 1024, "\x10\x20\xf5\xf2"},
	{"EROFS", 1024, "\xe2\xe1\xf5\xe0"},
	{"Btrfs", 64<<10 + 64, "_BHRfS_M"},
}

// foreignFormat names what the device holds in ext4's place, or returns "".
func foreignFormat(device string) string {
	f, err := os.Open(device)
	if err != nil {
		return ""
	}
	defer f.Close()
	if _, err := readSuperblock(f, 0); err == nil {
		return ""
	}
	for _, s := range foreign {
		found := make([]byte, len(s.magic))
		if _, err := f.ReadAt(found, s.offset); err == nil && string(found) == s.magic {
			return s.format
		}
	}
	return ""
}

// An extent is how much of its partition a file system takes, in bytes.
type extent struct{ size, partition, blockSize int64 }

func measure(device string) (extent, error) {
	f, err := os.Open(device)
	if err != nil {
		return extent{}, err
	}
	defer f.Close()
	s, err := readSuperblock(f, 0)
	if err != nil {
		return extent{}, err
	}
	partition, err := f.Seek(0, io.SeekEnd)
	return extent{size: s.blocks() * s.blockSize(), partition: partition, blockSize: s.blockSize()}, err
}

// hasRoom disregards an end that is too short for a group's own tables, which the kernel would leave unused.
func (e extent) hasRoom() bool { return e.partition-e.size >= 16<<20 }

package disk

import (
	"encoding/binary"
	"fmt"
	"io"
	"io/fs"
	"slices"
)

// The geometry is mke2fs's default. Inode tables and the journal must start out
// as zeros, so they are left as holes and cost nothing to write.
const (
	blockSize      = 4096
	blocksPerGroup = 8 * blockSize
	inodeSize      = 256
	inodesPerGroup = 8192
	inodeBlocks    = inodesPerGroup * inodeSize / blockSize
	descriptorSize = 32

	superblockOffset = 1024
	ext4Magic        = 0xef53

	rootInode      = 2
	journalInode   = 8
	lostFoundInode = 11 // the last of those in use

	minExt4Size = 16 << 20
	maxExt4Size = 1 << 40
)

// Feature flags, under the names that mke2fs gives them.
const (
	hasJournal, extAttr, dirIndex                          = 0x4, 0x8, 0x20
	fileType, extents                                      = 0x2, 0x40
	sparseSuper, largeFile, hugeFile, dirNlink, extraIsize = 0x1, 0x2, 0x8, 0x20, 0x40
)

// ext4 is an empty, journalled file system. Its first group holds, after the
// inode table, a block for the root, one for lost+found, and the journal.
type ext4 struct {
	blocks, groups, journalBlocks uint32
}

func planExt4(size int64) ext4 {
	e := ext4{blocks: uint32(size / blockSize), journalBlocks: 4096}
	e.groups = (e.blocks + blocksPerGroup - 1) / blocksPerGroup
	if last := e.groups - 1; e.dataStart(last)+50 > e.blocks { // too short to be worth its own tables
		e.groups, e.blocks = last, last*blocksPerGroup
	}
	if e.groups == 1 {
		e.journalBlocks = 1024
	}
	return e
}

// hasSuperblock reports whether a group holds a copy: 0 and the powers of 3, 5 and 7 do.
func hasSuperblock(group uint32) bool {
	return group == 0 || slices.ContainsFunc([]uint32{3, 5, 7}, func(base uint32) bool {
		power := uint32(1)
		for power < group {
			power *= base
		}
		return power == group
	})
}

// blockBitmap locates a group's block bitmap, which its inode bitmap and inode table follow.
func (e ext4) blockBitmap(group uint32) uint32 {
	block := group * blocksPerGroup
	if hasSuperblock(group) {
		block += 1 + (e.groups*descriptorSize+blockSize-1)/blockSize
	}
	return block
}

func (e ext4) dataStart(group uint32) uint32 { return e.blockBitmap(group) + 2 + inodeBlocks }

// writeExt4 formats w, which must read as zeros.
func writeExt4(w io.WriterAt, size int64, label string, id [16]byte) error {
	e := planExt4(size)
	out := &patcher{w: w}
	root := e.dataStart(0)
	lostFound, journal := root+1, root+2

	out.put(at(root), directory(dirent{rootInode, "."}, dirent{rootInode, ".."}, dirent{lostFoundInode, "lost+found"}))
	out.put(at(lostFound), directory(dirent{lostFoundInode, "."}, dirent{rootInode, ".."}))
	out.put(at(journal), encode(binary.BigEndian, journalSuperblock{
		Magic: 0xc03b3998, Type: 4, BlockSize: blockSize, Blocks: e.journalBlocks, First: 1, Sequence: 1, UUID: id, Users: 1,
	}))
	for number, node := range map[int64]inode{
		rootInode:      newInode(modeDirectory, 0o755, 3, root, 1),
		lostFoundInode: newInode(modeDirectory, 0o700, 2, lostFound, 1),
		journalInode:   newInode(modeRegular, 0o600, 1, journal, e.journalBlocks),
	} {
		out.put(at(e.blockBitmap(0)+2)+(number-1)*inodeSize, encode(binary.LittleEndian, node))
	}

	super := superblock{
		Inodes: e.groups * inodesPerGroup, Blocks: e.blocks, LogBlockSize: 2, LogClusterSize: 2,
		BlocksPerGroup: blocksPerGroup, ClustersPerGroup: blocksPerGroup, InodesPerGroup: inodesPerGroup,
		WriteTime: epoch, LastCheck: epoch, MaxMounts: -1, Magic: ext4Magic, State: 1, OnError: 1, Revision: 1,
		FirstInode: lostFoundInode, InodeSize: inodeSize,
		Compat: hasJournal | extAttr | dirIndex, Incompat: fileType | extents,
		ROCompat: sparseSuper | largeFile | hugeFile | dirNlink | extraIsize,
		UUID:     id, JournalInode: journalInode, HashSeed: id, HashVersion: 1,
		MadeAt: epoch, MinExtraIsize: 32, WantExtraIsize: 32, Flags: 1,
	}
	copy(super.Label[:], label)
	var descriptors []byte
	for group := range e.groups {
		first, bitmaps := group*blocksPerGroup, e.blockBitmap(group)
		blocks, usedBlocks := min(blocksPerGroup, e.blocks-first), e.dataStart(group)-first
		var usedInodes, directories uint32
		if group == 0 {
			usedBlocks, usedInodes, directories = journal+e.journalBlocks, lostFoundInode, 2
		}
		out.put(at(bitmaps), bitmap(usedBlocks, blocks))
		out.put(at(bitmaps+1), bitmap(usedInodes, inodesPerGroup))
		descriptors = append(descriptors, encode(binary.LittleEndian, groupDescriptor{
			BlockBitmap: bitmaps, InodeBitmap: bitmaps + 1, InodeTable: bitmaps + 2,
			FreeBlocks: uint16(blocks - usedBlocks), FreeInodes: uint16(inodesPerGroup - usedInodes), Directories: uint16(directories),
		})...)
		super.FreeBlocks += blocks - usedBlocks
		super.FreeInodes += inodesPerGroup - usedInodes
	}
	for group := range e.groups {
		if hasSuperblock(group) {
			super.Group = uint16(group)
			out.put(max(at(group*blocksPerGroup), superblockOffset), encode(binary.LittleEndian, super))
			out.put(at(group*blocksPerGroup+1), descriptors)
		}
	}
	return out.err
}

// checkExt4 looks for the superblock, no further: the kernel replays the journal and judges the rest.
func checkExt4(r io.ReaderAt, offset int64) error {
	var super superblock
	if err := binary.Read(io.NewSectionReader(r, offset+superblockOffset, 1024), binary.LittleEndian, &super); err != nil {
		return fmt.Errorf("read the superblock of %s: %w", Userdata, err)
	}
	if super.Magic != ext4Magic {
		return fmt.Errorf("the partition %s holds no ext4 file system", Userdata)
	}
	return nil
}

func at(block uint32) int64 { return int64(block) * blockSize }

// bitmap marks the first used items, and as ext4 demands, those past the total.
func bitmap(used, total uint32) []byte {
	b := make([]byte, blockSize)
	for _, run := range [][2]uint32{{0, used}, {total, 8 * blockSize}} {
		for i := run[0]; i < run[1]; i++ {
			b[i/8] |= 1 << (i % 8)
		}
	}
	return b
}

type dirent struct {
	inode uint32
	name  string
}

// directory returns a block of entries, all for directories.
func directory(entries ...dirent) []byte {
	const typeDirectory = 2
	var b []byte
	for i, e := range entries {
		length := 8 + (len(e.name)+3)&^3
		if i == len(entries)-1 {
			length = blockSize - len(b)
		}
		b = binary.LittleEndian.AppendUint32(b, e.inode)
		b = binary.LittleEndian.AppendUint16(b, uint16(length))
		b = append(b, byte(len(e.name)), typeDirectory)
		b = append(b, e.name...)
		b = append(b, make([]byte, length-8-len(e.name))...)
	}
	return b
}

const modeDirectory, modeRegular = 0x4000, 0x8000

// newInode describes a file of one extent.
func newInode(kind uint16, perm fs.FileMode, links uint16, start, blocks uint32) inode {
	const usesExtents = 0x80000
	return inode{
		Mode: kind | uint16(perm), Size: blocks * blockSize, Atime: epoch, Ctime: epoch, Mtime: epoch,
		Links: links, Sectors: blocks * (blockSize / 512), Flags: usesExtents,
		ExtentMagic: 0xf30a, Extents: 1, MaxExtents: 4, ExtentBlocks: uint16(blocks), ExtentStart: start,
		ExtraIsize: 32,
	}
}

// The structures on disk, up to the last field that is set.

type superblock struct {
	Inodes, Blocks, _, FreeBlocks, FreeInodes        uint32
	_, LogBlockSize, LogClusterSize                  uint32
	BlocksPerGroup, ClustersPerGroup, InodesPerGroup uint32
	_, WriteTime                                     uint32
	_, MaxMounts                                     int16
	Magic, State, OnError, _                         uint16
	LastCheck, _, _, Revision, _, FirstInode         uint32
	InodeSize, Group                                 uint16
	Compat, Incompat, ROCompat                       uint32
	UUID, Label                                      [16]byte
	_                                                [88]byte
	JournalInode, _, _                               uint32
	HashSeed                                         [16]byte
	HashVersion                                      byte
	_                                                [11]byte
	MadeAt                                           uint32
	_                                                [80]byte
	MinExtraIsize, WantExtraIsize                    uint16
	Flags                                            uint32
}

type groupDescriptor struct {
	BlockBitmap, InodeBitmap, InodeTable uint32
	FreeBlocks, FreeInodes, Directories  uint16
	_                                    [14]byte
}

type inode struct {
	Mode, _                             uint16
	Size, Atime, Ctime, Mtime, _        uint32
	_, Links                            uint16
	Sectors, Flags, _                   uint32
	ExtentMagic, Extents, MaxExtents, _ uint16
	_, _                                uint32
	ExtentBlocks, _                     uint16
	ExtentStart                         uint32
	_                                   [64]byte
	ExtraIsize                          uint16
}

type journalSuperblock struct {
	Magic, Type, _                     uint32
	BlockSize, Blocks, First, Sequence uint32
	_                                  [20]byte
	UUID                               [16]byte
	Users                              uint32
}

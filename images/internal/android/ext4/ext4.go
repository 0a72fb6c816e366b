// Package ext4 reads images of ext2, ext3 and ext4.
//
//	root, err := ext4.Read(image)
//
// It trusts nothing in the image, and replays no journal: Android's read-only partitions have none.
package ext4

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/zygoboot/zygoboot/internal/filetree"
)

const (
	superblockAt = 1024
	magicAt      = superblockAt + 0x38
	magic        = 0xef53
	rootInode    = 2
	maxListing   = 32 << 20
)

// Features that a reader must know.
const (
	feature64Bit = 0x80
	// Compression, an external journal, META_BG, DIRDATA, inline data and encryption.
	unreadableFeatures = 0x1 | 0x8 | 0x10 | 0x1000 | 0x8000 | 0x10000
)

var (
	le         = binary.LittleEndian
	errDamaged = errors.New("the ext4 file system is damaged")
)

type image struct {
	r                         *io.SectionReader
	blockSize, inodeSize      int64
	groupsAt, descriptorSize  int64
	inodeCount, inodesInGroup uint32
	count                     filetree.Counter
}

type inode struct {
	mode       uint16
	uid, gid   uint32
	size       int64
	hasExtents bool
	blocks     []byte // a short link's target, the top of an extent tree, or block numbers

	at, xattrBlock int64
}

// Is reports whether r starts with an ext2, ext3 or ext4 file system.
func Is(r io.ReaderAt) bool {
	var b [2]byte
	_, err := r.ReadAt(b[:], magicAt)
	return err == nil && le.Uint16(b[:]) == magic
}

// Size returns how long the file system at the start of r says it is, or 0 if no first superblock is there.
func Size(r io.ReaderAt) int64 {
	if !Is(r) {
		return 0
	}
	super, err := readWhole(r, superblockAt, 1024)
	if err != nil {
		return 0
	}
	blocks, shift, revision, group := le.Uint32(super[0x04:]), le.Uint32(super[0x18:]), le.Uint32(super[0x4c:]), le.Uint16(super[0x5a:])
	if shift > 6 || revision > 1 || group != 0 {
		return 0
	}
	return int64(blocks) * 1024 << shift
}

// Read returns the root folder of an image. Its files read from r when they are opened.
func Read(r *io.SectionReader) (*filetree.File, error) {
	super, err := readWhole(r, superblockAt, 1024)
	if err != nil {
		return nil, fmt.Errorf("the ext4 image is truncated: it has only %d bytes", r.Size())
	}
	word := func(at int) int64 { return int64(le.Uint32(super[at:])) }
	blocks, shift, features := word(0x04), word(0x18), word(0x60)
	img := &image{r: r, blockSize: 1024 << shift, inodeSize: 128, descriptorSize: 32}
	img.inodeCount, img.inodesInGroup = uint32(word(0x00)), uint32(word(0x28))
	img.groupsAt = (word(0x14) + 1) * img.blockSize
	if revision := word(0x4c); revision > 0 {
		img.inodeSize = int64(le.Uint16(super[0x58:]))
	}
	if features&feature64Bit != 0 {
		img.descriptorSize = int64(le.Uint16(super[0xfe:]))
	}
	switch {
	case shift > 6 || img.inodesInGroup == 0 || img.inodeSize < 128 || img.descriptorSize < 32:
		return nil, errDamaged
	case blocks*img.blockSize > r.Size():
		return nil, fmt.Errorf("the ext4 image is truncated: it has %d bytes of %d", r.Size(), blocks*img.blockSize)
	case features&unreadableFeatures != 0:
		return nil, fmt.Errorf("the ext4 image has features (%#x) that cannot be read; extract it with debugfs", features&unreadableFeatures)
	}
	root, err := img.file(rootInode, 0)
	if err == nil && !root.IsDir() {
		return nil, errDamaged
	}
	return root, err
}

func readWhole(r io.ReaderAt, at, size int64) ([]byte, error) {
	b := make([]byte, size)
	if n, err := r.ReadAt(b, at); n < len(b) {
		return nil, fmt.Errorf("%w: %w", errDamaged, err)
	}
	return b, nil
}

func (img *image) inode(number uint32) (inode, error) {
	if number > img.inodeCount {
		return inode{}, errDamaged
	}
	group, index := int64((number-1)/img.inodesInGroup), int64((number-1)%img.inodesInGroup)
	descriptor, err := readWhole(img.r, img.groupsAt+group*img.descriptorSize, 12)
	if err != nil {
		return inode{}, err
	}
	at := int64(le.Uint32(descriptor[8:]))*img.blockSize + index*img.inodeSize
	b, err := readWhole(img.r, at, 128)
	if err != nil {
		return inode{}, err
	}
	halves := func(low, high int) uint32 { return uint32(le.Uint16(b[low:])) | uint32(le.Uint16(b[high:]))<<16 }
	const extentsFlag = 0x80000
	in := inode{
		mode: le.Uint16(b), uid: halves(0x02, 0x78), gid: halves(0x18, 0x7a),
		size:       int64(le.Uint32(b[0x04:])) | int64(le.Uint32(b[0x6c:]))<<32,
		hasExtents: le.Uint32(b[0x20:])&extentsFlag != 0, blocks: b[0x28:0x64],
		at: at, xattrBlock: int64(le.Uint32(b[0x68:])),
	}
	if in.size < 0 || in.size > 1<<40 {
		return inode{}, errDamaged
	}
	return in, nil
}

// file returns nil for a device, pipe or socket.
func (img *image) file(number uint32, depth int) (*filetree.File, error) {
	in, err := img.inode(number)
	if err != nil {
		return nil, err
	}
	f := &filetree.File{Mode: filetree.FromUnix(in.mode), UID: in.uid, GID: in.gid}
	switch {
	case f.Mode.Type() == fs.ModeIrregular:
		return nil, nil
	case f.IsRegular():
		f.Size = in.size
		f.Open = func() (io.ReadCloser, error) {
			r, err := img.content(in)
			return filetree.Content(r, in.size), err
		}
		f.Capabilities = func() ([]byte, error) { return img.capabilities(in) }
		return f, nil
	case f.IsLink() && in.size < int64(len(in.blocks)):
		f.Target = string(in.blocks[:in.size])
		return f, nil
	case f.IsLink() && in.size > filetree.MaxTarget, in.size > maxListing:
		return nil, errDamaged
	}
	r, err := img.content(in)
	if err != nil {
		return nil, err
	}
	data, err := readWhole(r, 0, in.size)
	if err != nil {
		return nil, err
	}
	if f.IsLink() {
		f.Target = string(data)
		return f, nil
	}
	return f, img.readFolder(f, data, depth)
}

// readFolder also serves for an indexed folder, whose index looks like entries that are not in use.
func (img *image) readFolder(folder *filetree.File, listing []byte, depth int) error {
	const headerSize = 8
	folder.Children = map[string]*filetree.File{}
	for len(listing) >= headerSize {
		number, size, nameEnd := le.Uint32(listing), int(le.Uint16(listing[4:])), headerSize+int(listing[6])
		if size < nameEnd || size > len(listing) {
			return errDamaged
		}
		name := string(listing[headerSize:nameEnd])
		listing = listing[size:]
		if number == 0 || name == "." || name == ".." {
			continue
		}
		if err := img.count.Add(name, depth); err != nil {
			return err
		}
		child, err := img.file(number, depth+1)
		if err != nil {
			return err
		}
		if child != nil {
			folder.Children[name] = child
		}
	}
	return nil
}

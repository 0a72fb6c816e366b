package erofs

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/zygoboot/zygoboot/internal/filetree"
	"github.com/zygoboot/zygoboot/internal/section"
)

// maxMetadata bounds a folder's listing and a file's index, which are read whole.
const maxMetadata = 32 << 20

var errDamaged = errors.New("the EROFS file system is damaged")

type image struct {
	superblock
	r         *io.SectionReader
	blockSize int64
	count     filetree.Counter
	packed    io.ReaderAt // the file that holds the tails of others, once it is needed
}

// An inode is either of the two forms on disk.
type inode struct {
	extendedInode
	end int64 // where its inline data or its index begins
}

// Read returns the root folder of an image. Its files read from r when they are opened.
func Read(r *io.SectionReader) (*filetree.File, error) {
	img := &image{r: r}
	if err := binary.Read(io.NewSectionReader(r, superblockAt, r.Size()), le, &img.superblock); err != nil {
		return nil, fmt.Errorf("the EROFS image is truncated: %w", err)
	}
	if img.Magic != magic || img.BlockBits < 9 || img.BlockBits > 16 {
		return nil, errDamaged
	}
	img.blockSize = 1 << img.BlockBits
	switch size := int64(img.Blocks) * img.blockSize; {
	case size > r.Size():
		return nil, fmt.Errorf("the EROFS image is truncated: it has %d bytes of %d", r.Size(), size)
	case img.Incompatible&^knownFeatures != 0 || img.ExtraDevices != 0:
		return nil, fmt.Errorf("the EROFS image has features (%#x) that cannot be read; extract it with fsck.erofs", img.Incompatible)
	}
	root, err := img.file(uint64(img.Root), 0)
	if err == nil && !root.IsDir() {
		return nil, errDamaged
	}
	return root, err
}

// bytes reads metadata.
func (img *image) bytes(at, size int64) ([]byte, error) { return readWhole(img.r, at, size) }

func readWhole(r io.ReaderAt, at, size int64) ([]byte, error) {
	if at < 0 || size < 0 || size > maxMetadata {
		return nil, errDamaged
	}
	b := make([]byte, size)
	if n, err := r.ReadAt(b, at); n < len(b) {
		return nil, fmt.Errorf("%w: %w", errDamaged, err)
	}
	return b, nil
}

func (img *image) inode(number uint64) (inode, error) {
	at := int64(img.MetaBlock)*img.blockSize + int64(number)*slotSize
	b, err := img.bytes(at, max(min(extendedSize, img.r.Size()-at), slotSize))
	if err != nil {
		return inode{}, err
	}
	var in inode
	if b[0]&1 == 1 {
		_, err = binary.Decode(b, le, &in.extendedInode)
		in.end = at + extendedSize
	} else {
		var c compactInode
		_, err = binary.Decode(b, le, &c)
		in.Format, in.Xattrs, in.Mode, in.Data = c.Format, c.Xattrs, c.Mode, c.Data
		in.Size, in.UID, in.GID = uint64(c.Size), uint32(c.UID), uint32(c.GID)
		in.end = at + slotSize
	}
	in.end += in.xattrSize()
	if err != nil || in.Size > 1<<40 {
		return inode{}, errDamaged
	}
	return in, nil
}

// file returns nil for a device, pipe or socket.
func (img *image) file(number uint64, depth int) (*filetree.File, error) {
	in, err := img.inode(number)
	if err != nil {
		return nil, err
	}
	f := &filetree.File{Mode: filetree.FromUnix(in.Mode), UID: in.UID, GID: in.GID}
	switch f.Mode.Type() {
	case fs.ModeIrregular:
		return nil, nil
	case 0:
		f.Size = int64(in.Size)
		f.Open = func() (io.ReadCloser, error) {
			r, err := img.content(in)
			return filetree.Content(r, int64(in.Size)), err
		}
		f.Capabilities = func() ([]byte, error) { return img.capabilities(in) }
		return f, nil
	}
	r, err := img.content(in)
	if err != nil {
		return nil, err
	}
	data, err := readWhole(r, 0, int64(in.Size))
	switch {
	case err != nil:
		return nil, err
	case f.IsDir():
		return f, img.readFolder(f, data, depth)
	case len(data) > filetree.MaxTarget:
		return nil, errDamaged
	}
	f.Target = string(data)
	return f, nil
}

func (img *image) readFolder(folder *filetree.File, listing []byte, depth int) error {
	folder.Children = map[string]*filetree.File{}
	for len(listing) > 0 {
		block := listing[:min(int64(len(listing)), img.blockSize)]
		listing = listing[len(block):]
		if len(block) < direntSize {
			return errDamaged
		}
		nameAt := func(entry int) int { return int(le.Uint16(block[entry+8:])) }
		names := nameAt(0)
		if names%direntSize != 0 || names > len(block) {
			return errDamaged
		}
		for entry := 0; entry < names; entry += direntSize {
			start, end := nameAt(entry), len(block)
			if entry+direntSize < names {
				end = nameAt(entry + direntSize)
			}
			if start > end || end > len(block) {
				return errDamaged
			}
			name, _, _ := bytes.Cut(block[start:end], []byte{0})
			if err := img.addChild(folder, string(name), le.Uint64(block[entry:]), depth); err != nil {
				return err
			}
		}
	}
	return nil
}

func (img *image) addChild(folder *filetree.File, name string, number uint64, depth int) error {
	if name == "." || name == ".." {
		return nil
	}
	if err := img.count.Add(name, depth); err != nil {
		return err
	}
	child, err := img.file(number, depth+1)
	if child != nil {
		folder.Children[name] = child
	}
	return err
}

func (img *image) content(in inode) (io.ReaderAt, error) {
	var data section.Splice
	size, start := int64(in.Size), int64(in.Data)*img.blockSize
	switch layout := in.Format >> 1 & 7; {
	case size == 0:
	case layout == flatPlain:
		data.Add(io.NewSectionReader(img.r, start, size))
	case layout == flatInline:
		whole := roundUp(size, img.blockSize) - img.blockSize
		data.Add(io.NewSectionReader(img.r, start, whole))
		data.Add(io.NewSectionReader(img.r, in.end, size-whole))
	case layout == chunkBased:
		return img.chunks(in)
	case layout == compressedFull || layout == compressedCompact:
		return img.compressed(in, layout == compressedCompact)
	default:
		return nil, errDamaged
	}
	return &data, nil
}

// chunks reads a file whose inode lists a block for each chunk of it.
func (img *image) chunks(in inode) (io.ReaderAt, error) {
	const wideIndex, hole = 0x20, 0xffffffff
	chunkSize, width := img.blockSize<<(in.Data&0x1f), int64(4)
	if in.Data&wideIndex != 0 {
		width = 8
	}
	index, err := img.bytes(roundUp(in.end, width), roundUp(int64(in.Size), chunkSize)/chunkSize*width)
	var data section.Splice
	for ; len(index) > 0; index = index[width:] {
		if block := le.Uint32(index[width-4:]); block == hole {
			data.AddZeros(chunkSize)
		} else {
			data.Add(io.NewSectionReader(img.r, int64(block)*img.blockSize, chunkSize))
		}
	}
	return &data, err
}

package f2fs

import (
	"errors"
	"io"
	"io/fs"

	"github.com/zygoboot/zygoboot/internal/filetree"
)

const maxListing = 32 << 20

// The flags that say what an inode holds in place of addresses.
const (
	hasInlineXattrs  = 0x01
	hasInlineData    = 0x02
	hasInlineListing = 0x04
	hasExtraFields   = 0x20
)

type inode struct {
	mode      uint16
	uid, gid  uint32
	size      int64
	inline    byte
	addresses []byte // or, after one word, its inline data
	children  []byte // the numbers of the five nodes that have the further addresses
	xattrs    []byte
	xattrNode uint32

	cluster   int64 // how many blocks are compressed together, or 0
	algorithm byte
}

func (img *image) inode(number uint32) (*inode, error) {
	const (
		extraAt, childrenSize       = 360, 5 * 4
		flexibleXattrs, usualXattrs = 0x40, 200 // a feature, and the size without it
		isEncrypted, isCompressed   = 0x04, 0x04
	)
	b, err := img.node(number)
	if err != nil {
		return nil, err
	}
	if b[2]&isEncrypted != 0 {
		return nil, errors.New("the F2FS file system is encrypted")
	}
	childrenAt := len(b) - childrenSize
	in := &inode{
		mode: le.Uint16(b), inline: b[3], uid: le.Uint32(b[4:]), gid: le.Uint32(b[8:]), size: int64(le.Uint64(b[16:])),
		xattrNode: le.Uint32(b[76:]), children: b[childrenAt:],
	}
	var extraSize, xattrSize int
	if in.inline&hasExtraFields != 0 {
		extraSize = int(le.Uint16(b[extraAt:])) &^ 3
	}
	if img.Features&flexibleXattrs != 0 && extraSize > 0 {
		xattrSize = 4 * int(le.Uint16(b[extraAt+2:]))
	} else if in.inline&(hasInlineXattrs|hasInlineListing) != 0 {
		xattrSize = usualXattrs
	}
	addressesAt, xattrsAt := extraAt+extraSize, childrenAt-xattrSize
	if in.size < 0 || in.size > 1<<40 || addressesAt >= xattrsAt {
		return nil, errDamaged
	}
	in.addresses = b[addressesAt:xattrsAt]
	if in.inline&hasInlineXattrs != 0 {
		in.xattrs = b[xattrsAt:childrenAt:childrenAt]
	}
	// A folder has the flag only to pass it on.
	if le.Uint32(b[80:])&isCompressed != 0 && extraSize > 33 && filetree.FromUnix(in.mode).IsRegular() {
		bits := b[extraAt+33]
		if bits < 2 || bits > 8 {
			return nil, errDamaged
		}
		in.algorithm, in.cluster = b[extraAt+32], 1<<bits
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
	switch f.Mode.Type() {
	case fs.ModeDir:
		return f, img.readFolder(f, in, depth)
	case fs.ModeSymlink:
		if in.size > filetree.MaxTarget {
			return nil, errDamaged
		}
		target := make([]byte, in.size)
		err := readFull(img.content(in), target, 0)
		f.Target = string(target)
		return f, err
	case 0:
		f.Size = in.size
		img.bindContent(f, number)
		return f, nil
	}
	return nil, nil
}

// bindContent has a file read its inode again when it is used, since each inode takes a whole block of memory.
func (img *image) bindContent(f *filetree.File, number uint32) {
	f.Open = func() (io.ReadCloser, error) {
		in, err := img.inode(number)
		if err != nil {
			return nil, err
		}
		return filetree.Content(img.content(in), in.size), nil
	}
	f.Capabilities = func() ([]byte, error) {
		in, err := img.inode(number)
		if err != nil {
			return nil, err
		}
		return img.capabilities(in)
	}
}

func (img *image) readFolder(folder *filetree.File, in *inode, depth int) error {
	folder.Children = map[string]*filetree.File{}
	if in.inline&hasInlineListing != 0 {
		return img.readEntries(folder, in.addresses[4:], depth)
	}
	if in.size > maxListing {
		return errDamaged
	}
	content, block := img.content(in), make([]byte, img.blockSize)
	for at := int64(0); at < in.size; at += img.blockSize {
		if err := readFull(content, block, at); err != nil {
			return err
		}
		if err := img.readEntries(folder, block, depth); err != nil {
			return err
		}
	}
	return nil
}

// readEntries reads a bitmap of the slots in use, an entry for each slot, and then eight bytes of name for each.
func (img *image) readEntries(folder *filetree.File, listing []byte, depth int) error {
	const entrySize, nameSize = 11, 8
	slots := len(listing) * 8 / ((entrySize+nameSize)*8 + 1)
	entries, names := listing[len(listing)-slots*(entrySize+nameSize):], listing[len(listing)-slots*nameSize:]
	for slot := 0; slot < slots; slot++ {
		if listing[slot/8]&(1<<(slot%8)) == 0 {
			continue
		}
		entry, text := entries[slot*entrySize:], names[slot*nameSize:]
		length := int(le.Uint16(entry[8:]))
		if length == 0 || length > len(text) {
			return errDamaged
		}
		slot += (length - 1) / nameSize // a long name fills the following slots
		name := string(text[:length])
		if name == "." || name == ".." {
			continue
		}
		if err := img.count.Add(name, depth); err != nil {
			return err
		}
		child, err := img.file(le.Uint32(entry[4:]), depth+1)
		if err != nil {
			return err
		}
		if child != nil {
			folder.Children[name] = child
		}
	}
	return nil
}

// capabilities looks for security.capability in the list of attributes, which starts in the inode and goes on in a node.
func (img *image) capabilities(in *inode) ([]byte, error) {
	const listMagic, listHeaderSize, headerSize, securityPrefix = 0xf2f52011, 24, 4, 6
	list := in.xattrs
	if in.xattrNode != 0 {
		rest, err := img.node(in.xattrNode)
		if err != nil {
			return nil, err
		}
		list = append(list, rest...)
	}
	if len(list) < listHeaderSize || le.Uint32(list) != listMagic {
		return nil, nil
	}
	for list = list[listHeaderSize:]; len(list) >= headerSize && le.Uint32(list) != 0; {
		nameEnd := headerSize + int(list[1])
		end := nameEnd + int(le.Uint16(list[2:]))
		if end > len(list) {
			return nil, errDamaged
		}
		if list[0] == securityPrefix && string(list[headerSize:nameEnd]) == "capability" {
			return list[nameEnd:end], nil
		}
		list = list[min((end+3)&^3, len(list)):]
	}
	return nil, nil
}

package erofs

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/filetree"
)

const (
	blockBits = 12
	blockSize = 1 << blockBits

	fileTime = 1230768000 // 2009-01-01, as in Android's own images
)

// A Layout is where each file of a tree lies in its image: first the inodes,
// then folders and links, then the files. The same tree gives the same bytes.
type Layout struct {
	nodes []*node
	size  int64
	end   int64 // of the inodes
}

type node struct {
	*filetree.File
	path    string
	number  uint64
	links   uint32
	entries []entry // of a folder
	listing []byte  // the content of a folder or a link
	at      int64
	xattrs  []byte // follow its inode, padded to a slot
}

type entry struct {
	name string
	node *node
}

// Plan lays out the folder root. A file with several names is stored once.
// label gives each path its SELinux context, or "" for none.
func Plan(root *filetree.File, label func(path string, mode fs.FileMode) string) (*Layout, error) {
	l := &Layout{end: blockSize}
	add := func(f *filetree.File, path string) (*node, error) {
		capabilities, err := f.ProgramCapabilities()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		n := &node{File: f, path: path, number: uint64(l.end) / slotSize, xattrs: encodeXattrs(label(path, f.Mode), capabilities)}
		l.end += extendedSize + roundUp(int64(len(n.xattrs)), slotSize)
		l.nodes = append(l.nodes, n)
		return n, nil
	}
	top, err := add(root, "")
	if err != nil {
		return nil, err
	}
	top.link("..", top)
	files := map[*filetree.File]*node{}
	for i := 0; i < len(l.nodes); i++ { //nolint:intrange // the list grows meanwhile
		n := l.nodes[i]
		if n.IsDir() {
			n.link(".", n)
		}
		for name, f := range n.Sorted() {
			if f.IsDir() || files[f] == nil {
				if files[f], err = add(f, n.path+"/"+name); err != nil {
					return nil, err
				}
			}
			n.link(name, files[f])
			if f.IsDir() {
				files[f].link("..", n)
			}
		}
	}

	l.size = roundUp(l.end, blockSize)
	for _, regular := range []bool{false, true} {
		for _, n := range l.nodes {
			if n.IsRegular() == regular {
				n.list()
				n.at = l.size
				l.size += roundUp(n.dataSize(), blockSize)
			}
		}
	}
	return l, nil
}

func (n *node) link(name string, to *node) {
	n.entries = append(n.entries, entry{name, to})
	to.links++
}

func (n *node) dataSize() int64 {
	if n.IsRegular() {
		return n.Size
	}
	return int64(len(n.listing))
}

// list encodes a link or a folder. Each block of a folder has its entries and then their names.
func (n *node) list() {
	n.listing = []byte(n.Target)
	slices.SortFunc(n.entries, func(a, b entry) int { return strings.Compare(a.name, b.name) })
	for rest := n.entries; len(rest) > 0; {
		count := 0
		for used := 0; count < len(rest) && used+direntSize+len(rest[count].name) <= blockSize; count++ {
			used += direntSize + len(rest[count].name)
		}
		n.listing = append(n.listing, make([]byte, -len(n.listing)&(blockSize-1))...)
		var names []byte
		for _, e := range rest[:count] {
			n.listing = le.AppendUint64(n.listing, e.node.number)
			n.listing = le.AppendUint16(n.listing, uint16(count*direntSize+len(names)))
			n.listing = append(n.listing, e.node.direntType(), 0)
			names = append(names, e.name...)
		}
		n.listing, rest = append(n.listing, names...), rest[count:]
	}
}

func (n *node) direntType() byte {
	const regular, folder, link = 1, 2, 7
	switch {
	case n.IsDir():
		return folder
	case n.IsLink():
		return link
	}
	return regular
}

// Size returns the size of the image.
func (l *Layout) Size() int64 { return l.size }

// Write writes the image at offset, where out must hold only zeros.
func (l *Layout) Write(ctx context.Context, out *os.File, offset int64) error {
	if err := l.writeInodes(io.NewOffsetWriter(out, offset)); err != nil {
		return err
	}
	buffer := make([]byte, 256<<10)
	for _, n := range l.nodes {
		_, err := out.Seek(offset+n.at, io.SeekStart)
		if err == nil {
			err = n.writeData(out, buffer)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", n.path, err)
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return nil
}

func (l *Layout) writeInodes(to io.Writer) error {
	w := bufio.NewWriter(to)
	start := make([]byte, blockSize)
	super := superblock{
		Magic: magic, BlockBits: blockBits, Root: uint16(l.nodes[0].number),
		Inodes: uint64(len(l.nodes)), BuildTime: fileTime, Blocks: uint32(l.size / blockSize),
	}
	if _, err := binary.Encode(start[superblockAt:], le, super); err != nil {
		return err
	}
	_, _ = w.Write(start) // Flush reports a failure
	for i, n := range l.nodes {
		_ = binary.Write(w, le, extendedInode{
			Format: flatPlain<<1 | 1, Mode: n.UnixMode(), Size: uint64(n.dataSize()), Data: uint32(n.at / blockSize),
			Number: uint32(i + 1), UID: n.UID, GID: n.GID, Time: fileTime, Links: n.links, Xattrs: n.xattrCount(),
		})
		_, _ = w.Write(n.xattrs)
		_, _ = w.Write(make([]byte, -len(n.xattrs)&(slotSize-1)))
	}
	return w.Flush()
}

func (n *node) writeData(out *os.File, buffer []byte) error {
	if !n.IsRegular() {
		_, err := out.Write(n.listing)
		return err
	}
	r, err := n.Open()
	if err != nil {
		return err
	}
	defer r.Close()
	// From one of the host's files to another, os.File has the kernel copy. For others it would allocate a buffer each time.
	var w io.Writer = out
	if _, ofHost := r.(*os.File); !ofHost {
		w = struct{ io.Writer }{out}
	}
	// Asking for a byte too many makes an archive verify its checksum.
	copied, err := io.CopyBuffer(w, io.LimitReader(r, n.Size+1), buffer)
	if err == nil && copied != n.Size {
		return errors.New("its size changed while it was being read")
	}
	return err
}

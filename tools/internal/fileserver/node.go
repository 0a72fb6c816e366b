package fileserver

import (
	"errors"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"
)

// A node is a file that the guest's kernel knows. There may be far more of them than
// a process can have open, so one that is not in use is found again by its path.
type node struct {
	id     uint64
	folder *folder
	identity
	kind    uint32 // the S_IFMT bits
	lookups uint64 // that the guest has yet to forget

	// Where it was last seen. The top of a share has the root for its parent.
	parent uint64
	name   string

	isVeiled  bool      // it is hidden, but on the way to another share
	isRemoved bool      // the guest has removed its last name
	last      fuse.Attr // what the guest was last told
	cached    stamp     // of the contents that the guest may have kept

	pin     *os.File
	handles []*handle
	locks   *lockedFile
}

// maxDepth ends the walk up from a node whose parents, after renames on the host, seem to form a ring.
const maxDepth = 2048

func (fs *fileSystem) node(id uint64) (*node, error) {
	if n := fs.nodes[id]; n != nil {
		return n, nil
	}
	return nil, unix.ESTALE
}

// path returns where in its share a node was last seen.
func (fs *fileSystem) path(n *node) (string, error) {
	var names []string
	for ; n != nil && !n.isRemoved && len(names) < maxDepth; n = fs.nodes[n.parent] {
		if n.parent == fuse.FUSE_ROOT_ID {
			slices.Reverse(names)
			return path.Join(".", strings.Join(names, "/")), nil
		}
		names = append(names, n.name)
	}
	return "", unix.ESTALE
}

// reach returns a descriptor of the node, which lasts until the request has been answered. If the node's
// path now leads elsewhere the error is ESTALE, at which the guest's kernel looks the path up again.
func (fs *fileSystem) reach(n *node) (fd int, err error) {
	switch {
	case n.pin != nil:
		return int(n.pin.Fd()), nil
	case n.kind == unix.S_IFREG && len(n.handles) > 0:
		return n.handles[0].fd, nil
	}
	path, err := fs.path(n)
	if err != nil {
		return 0, err
	}
	file, err := n.folder.open(path)
	if errors.Is(err, unix.EACCES) || errors.Is(err, unix.EMFILE) || errors.Is(err, unix.EIO) {
		return 0, err
	} else if err != nil {
		return 0, unix.ESTALE
	}
	fd = fs.borrow(file)
	var st unix.Stat_t
	if err := unix.Fstat(fd, &st); err != nil {
		return 0, err
	}
	if identify(&st) != n.identity || st.Mode&unix.S_IFMT != n.kind {
		return 0, unix.ESTALE
	}
	return fd, nil
}

// find is [fileSystem.reach] for a node that the guest names.
func (fs *fileSystem) find(id uint64) (n *node, fd int, err error) {
	if n, err = fs.node(id); err == nil {
		fd, err = fs.reach(n)
	}
	return n, fd, err
}

// mayChange refuses what a read-only share forbids, and any change to a device's node.
func (n *node) mayChange() error {
	switch {
	case n.folder.ReadOnly:
		return unix.EROFS
	case n.isVeiled:
		return unix.EACCES
	case n.kind == unix.S_IFBLK, n.kind == unix.S_IFCHR:
		return unix.EPERM
	}
	return nil
}

// remember counts a lookup of the file that st describes, and makes its node if there is none.
func (fs *fileSystem) remember(f *folder, parent uint64, name string, st *unix.Stat_t) (*node, error) {
	n := f.nodes[identify(st)]
	if n == nil || n.kind != st.Mode&unix.S_IFMT {
		if len(fs.nodes) >= maxNodes {
			return nil, unix.ENFILE
		}
		fs.lastID++
		n = &node{id: fs.lastID, folder: f, identity: identify(st), kind: st.Mode & unix.S_IFMT}
		fs.nodes[n.id], f.nodes[n.identity] = n, n
	}
	if n.parent != fuse.FUSE_ROOT_ID { // a bind mount on the host may show the top within itself
		n.parent, n.name = parent, name
	}
	n.lookups++
	return n, nil
}

// lostName notes that the guest has removed a name of the file that st described. After
// the last, the host may give the file's identity to a new one, which needs a new node.
func (f *folder) lostName(st *unix.Stat_t) {
	if n := f.nodes[identify(st)]; n != nil && (st.Nlink <= 1 || n.kind == unix.S_IFDIR) {
		n.isRemoved = true
		delete(f.nodes, n.identity)
	}
}

func (fs *fileSystem) Forget(id, lookups uint64) {
	n := fs.nodes[id]
	if n == nil {
		return
	}
	if n.lookups -= min(lookups, n.lookups); n.lookups > 0 {
		return
	}
	n.unpin()
	delete(fs.nodes, id)
	if n.folder.nodes[n.identity] == n {
		delete(n.folder.nodes, n.identity)
	}
}

const maxPins = 64

// pins keep open the files that were looked up last. To open a file takes the guest two requests,
// and with a pin the second finds what the first did, even if the host replaces the file in between.
// Folders have none, so that one which is moved out of its share takes nothing more in with it.
type pins struct{ nodes []*node }

func (p *pins) add(n *node, file *os.File) {
	n.unpin()
	p.nodes = slices.DeleteFunc(p.nodes, func(other *node) bool { return other.pin == nil })
	if len(p.nodes) == maxPins {
		p.nodes[0].unpin()
		p.nodes = slices.Delete(p.nodes, 0, 1)
	}
	n.pin = file
	p.nodes = append(p.nodes, n)
}

func (n *node) unpin() {
	if n.pin != nil {
		_ = n.pin.Close() // it is only a path
		n.pin = nil
	}
}

package fileserver

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"
)

// A handle is a file or a folder that the guest has open.
type handle struct {
	node   *node
	fd     int
	access int // O_RDONLY, O_WRONLY or O_RDWR

	hasLocked bool // a lock has been asked for through it
}

// openFlags keep an open from waiting for a lease that a program of the host holds.
const openFlags = unix.O_CLOEXEC | unix.O_NONBLOCK | unix.O_LARGEFILE

func (fs *fileSystem) handle(id uint64) (*handle, error) {
	if h := fs.handles[id]; h != nil {
		return h, nil
	}
	return nil, unix.EBADF
}

func (fs *fileSystem) addHandle(n *node, fd, access int, out *fuse.OpenOut) {
	h := &handle{node: n, fd: fd, access: access}
	fs.lastID++
	fs.fileRoom--
	fs.handles[fs.lastID], out.Fh = h, fs.lastID
	n.handles = append(n.handles, h)
}

func (fs *fileSystem) Open(_ <-chan struct{}, in *fuse.OpenIn, out *fuse.OpenOut) fuse.Status {
	n, err := fs.node(in.NodeId)
	if err == nil {
		err = fs.open(n, int(in.Flags&unix.O_ACCMODE), out)
	}
	return status(err)
}

func (fs *fileSystem) open(n *node, flags int, out *fuse.OpenOut) error {
	if fs.fileRoom <= 0 {
		return unix.ENFILE
	}
	fd, err := fs.reach(n)
	if err == nil {
		fd, err = reopen(n, fd, flags)
	}
	if err != nil {
		return err
	}
	fs.addHandle(n, fd, flags&unix.O_ACCMODE, out)
	if n.isUnchangedProgram(fd) {
		out.OpenFlags |= fuse.FOPEN_KEEP_CACHE
	}
	return nil
}

// reopen opens a regular file by its descriptor. The guest's kernel opens FIFOs by itself, and no device may be opened.
func reopen(n *node, fd, flags int) (int, error) {
	if n.kind != unix.S_IFREG {
		return 0, unix.EINVAL
	}
	if flags != os.O_RDONLY {
		if err := n.mayChange(); err != nil {
			return 0, err
		}
		if err := dropSetID(fd); err != nil {
			return 0, err
		}
	}
	return unix.Open(procPath(fd), flags|openFlags, 0)
}

// dropSetID does what the host's kernel would do at the first write of any user but root.
func dropSetID(fd int) error {
	var st unix.Stat_t
	if err := unix.Fstat(fd, &st); err != nil || st.Mode&setID == 0 {
		return err
	}
	return unix.Chmod(procPath(fd), st.Mode&permissions)
}

func (fs *fileSystem) Create(_ <-chan struct{}, in *fuse.CreateIn, name string, out *fuse.CreateOut) fuse.Status {
	e, err := fs.entryToChange(in.NodeId, name)
	if err != nil {
		return status(err)
	}
	// The host may make the file after the guest found none, and then remove it again.
	for range 100 {
		if err = fs.create(e, name, unix.O_CREAT|unix.O_EXCL, in, out); !errors.Is(err, unix.EEXIST) || in.Flags&unix.O_EXCL != 0 {
			break
		}
		if err = fs.openExisting(e, int(in.Flags&(unix.O_ACCMODE|unix.O_TRUNC)), out); !errors.Is(err, unix.ENOENT) {
			break
		}
	}
	return status(err)
}

func (fs *fileSystem) openExisting(e entry, flags int, out *fuse.CreateOut) error {
	n, err := fs.lookUp(e, &out.EntryOut)
	if err != nil {
		return err
	}
	err = unix.ESTALE // the guest then looks again, and deals with a link or a folder itself
	if n.kind == unix.S_IFREG {
		err = fs.open(n, flags, &out.OpenOut)
	}
	switch {
	case err != nil:
		fs.Forget(n.id, 1)
	case flags&unix.O_TRUNC != 0:
		out.Size = 0
	}
	return err
}

func (fs *fileSystem) Tmpfile(_ <-chan struct{}, in *fuse.CreateIn, out *fuse.CreateOut) fuse.Status {
	dir, fd, err := fs.find(in.NodeId)
	if err == nil {
		err = dir.mayChange()
	}
	if err == nil {
		err = fs.create(entry{dir: dir, dirFD: fd}, ".", unix.O_TMPFILE, in, out)
	}
	return status(err)
}

// create opens path in e's folder, with flags that always make a new file.
func (fs *fileSystem) create(e entry, path string, flags int, in *fuse.CreateIn, out *fuse.CreateOut) error {
	switch {
	case in.Mode&setID != 0:
		return unix.EPERM
	case fs.fileRoom <= 0:
		return unix.ENFILE
	}
	access := int(in.Flags & unix.O_ACCMODE)
	fd, err := unix.Openat(e.dirFD, path, flags|access|openFlags, in.Mode&permissions)
	if err != nil {
		return err
	}
	undoUmask(fd, unix.S_IFREG|in.Mode&permissions)
	n, err := fs.introduce(e, fd, &out.EntryOut)
	if err != nil {
		return errors.Join(err, unix.Close(fd))
	}
	fs.addHandle(n, fd, access, &out.OpenOut)
	return nil
}

func (fs *fileSystem) Release(_ <-chan struct{}, in *fuse.ReleaseIn) { fs.release(in.Fh) }

func (fs *fileSystem) release(id uint64) {
	h := fs.handles[id]
	if h == nil {
		return
	}
	fs.freeLocksOf(h)
	// A network's file system may report a failed write only now.
	if err := unix.Close(h.fd); err != nil && h.access != os.O_RDONLY {
		h.node.folder.fail(fmt.Errorf("what was written to %s did not all reach the host: %w", fs.hostPath(h.node), err))
	}
	delete(fs.handles, id)
	fs.fileRoom++
	h.node.handles = slices.DeleteFunc(h.node.handles, func(other *handle) bool { return other == h })
}

// hostPath names a file for the user.
func (fs *fileSystem) hostPath(n *node) string {
	path, err := fs.path(n)
	if err != nil {
		return "a removed file in " + n.folder.Source
	}
	return filepath.Join(n.folder.Source, path)
}

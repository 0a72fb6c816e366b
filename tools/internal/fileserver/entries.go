package fileserver

import (
	"errors"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"
)

// This file makes, removes and renames the entries of folders.

const (
	setID       = unix.S_ISUID | unix.S_ISGID
	permissions = 0o777 | unix.S_ISVTX
)

func (fs *fileSystem) Mkdir(_ <-chan struct{}, in *fuse.MkdirIn, name string, out *fuse.EntryOut) fuse.Status {
	e, err := fs.entryToChange(in.NodeId, name)
	if err == nil {
		err = unix.Mkdirat(e.dirFD, name, in.Mode&permissions)
	}
	if err == nil {
		err = fs.lookUpNew(e, unix.S_IFDIR|in.Mode&permissions, out)
	}
	return status(err)
}

func (fs *fileSystem) Mknod(_ <-chan struct{}, in *fuse.MknodIn, name string, out *fuse.EntryOut) fuse.Status {
	kind := in.Mode & unix.S_IFMT
	if kind != unix.S_IFREG && kind != unix.S_IFIFO && kind != unix.S_IFSOCK || in.Mode&setID != 0 {
		return fuse.EPERM
	}
	e, err := fs.entryToChange(in.NodeId, name)
	if err == nil {
		err = unix.Mknodat(e.dirFD, name, kind|in.Mode&permissions, 0)
	}
	if err == nil {
		err = fs.lookUpNew(e, kind|in.Mode&permissions, out)
	}
	return status(err)
}

// lookUpNew tells the guest of an entry that has just been made with that mode.
func (fs *fileSystem) lookUpNew(e entry, mode uint32, out *fuse.EntryOut) error {
	fd, err := unix.Openat(e.dirFD, e.name, unix.O_PATH|unix.O_NOFOLLOW|unix.O_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	undoUmask(fd, mode)
	_, err = fs.introduce(e, fd, out)
	return err
}

// undoUmask gives a new file the mode that the guest asked for, which has been through the guest's own umask.
func undoUmask(fd int, mode uint32) {
	var st unix.Stat_t
	if unix.Fstat(fd, &st) != nil || st.Mode&unix.S_IFMT != mode&unix.S_IFMT || st.Mode&permissions == mode&permissions {
		return
	}
	if mode&unix.S_IFMT == unix.S_IFDIR {
		mode |= st.Mode & unix.S_ISGID // it is inherited
	}
	_ = unix.Chmod(procPath(fd), mode&^unix.S_IFMT) // some file systems have no modes
}

func (fs *fileSystem) Symlink(_ <-chan struct{}, in *fuse.InHeader, target, name string, out *fuse.EntryOut) fuse.Status {
	e, err := fs.entryToChange(in.NodeId, name)
	if err == nil {
		err = unix.Symlinkat(target, e.dirFD, name)
	}
	if err == nil {
		_, err = fs.lookUp(e, out)
	}
	return status(err)
}

func (fs *fileSystem) Link(_ <-chan struct{}, in *fuse.LinkIn, name string, out *fuse.EntryOut) fuse.Status {
	e, err := fs.entryToChange(in.NodeId, name)
	if err != nil {
		return status(err)
	}
	old, fd, err := fs.find(in.Oldnodeid)
	if err != nil {
		return status(err)
	}
	if old.folder != e.dir.folder {
		return fuse.EXDEV
	}
	var st unix.Stat_t
	if err := errors.Join(old.mayChange(), unix.Fstat(fd, &st)); err != nil {
		return status(err)
	}
	if st.Mode&setID != 0 {
		return fuse.EPERM
	}
	if err = unix.Linkat(unix.AT_FDCWD, procPath(fd), e.dirFD, name, unix.AT_SYMLINK_FOLLOW); err == nil {
		_, err = fs.lookUp(e, out)
	}
	return status(err)
}

func (fs *fileSystem) Unlink(_ <-chan struct{}, in *fuse.InHeader, name string) fuse.Status {
	return status(fs.remove(in.NodeId, name, 0))
}

func (fs *fileSystem) Rmdir(_ <-chan struct{}, in *fuse.InHeader, name string) fuse.Status {
	return status(fs.remove(in.NodeId, name, unix.AT_REMOVEDIR))
}

func (fs *fileSystem) remove(dirID uint64, name string, flags int) error {
	e, err := fs.entryToChange(dirID, name)
	if err != nil {
		return err
	}
	st, err := e.stat()
	if err == nil {
		err = unix.Unlinkat(e.dirFD, name, flags)
	}
	if err == nil {
		e.dir.folder.lostName(&st)
	}
	return err
}

func (fs *fileSystem) Rename(_ <-chan struct{}, in *fuse.RenameIn, oldName, newName string) fuse.Status {
	if in.Flags&^(unix.RENAME_NOREPLACE|unix.RENAME_EXCHANGE) != 0 {
		return fuse.EINVAL // RENAME_WHITEOUT would make a device's node
	}
	from, errFrom := fs.entryToChange(in.NodeId, oldName)
	to, errTo := fs.entryToChange(in.Newdir, newName)
	if err := errors.Join(errFrom, errTo); err != nil {
		return status(err)
	}
	if from.dir.folder != to.dir.folder {
		return fuse.EXDEV
	}
	moved, err := from.stat()
	if err != nil {
		return status(err)
	}
	replaced, errReplaced := to.stat()
	if err := unix.Renameat2(from.dirFD, oldName, to.dirFD, newName, uint(in.Flags)); err != nil {
		return status(err)
	}
	to.receive(&moved)
	switch {
	case errReplaced != nil, identify(&replaced) == identify(&moved):
	case in.Flags&unix.RENAME_EXCHANGE != 0:
		from.receive(&replaced)
	default:
		to.dir.folder.lostName(&replaced)
	}
	return fuse.OK
}

// receive notes that a file has been moved to e.
func (e entry) receive(st *unix.Stat_t) {
	if n := e.dir.folder.nodes[identify(st)]; n != nil && n.parent != fuse.FUSE_ROOT_ID {
		n.parent, n.name = e.dir.id, e.name
	}
}

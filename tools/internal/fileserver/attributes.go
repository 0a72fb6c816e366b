package fileserver

import (
	"errors"
	"os"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"
)

// describe returns a file's attributes as the guest is to see them.
func (fs *fileSystem) describe(n *node, st *unix.Stat_t) fuse.Attr {
	n.last = fuse.Attr{
		Ino: fs.inodeNumber(n.identity), Mode: st.Mode, Nlink: uint32(st.Nlink), Rdev: uint32(st.Rdev),
		Size: uint64(st.Size), Blocks: uint64(st.Blocks), Blksize: uint32(st.Blksize),
		Atime: uint64(st.Atim.Sec), Atimensec: uint32(st.Atim.Nsec),
		Mtime: uint64(st.Mtim.Sec), Mtimensec: uint32(st.Mtim.Nsec),
		Ctime: uint64(st.Ctim.Sec), Ctimensec: uint32(st.Ctim.Nsec),
		Owner: fs.ownerOf(n, st),
	}
	return n.last
}

func (fs *fileSystem) ownerOf(n *node, st *unix.Stat_t) fuse.Owner {
	owner := fuse.Owner{Uid: st.Uid, Gid: st.Gid}
	if owner.Uid == fs.user.Uid {
		owner.Uid = n.folder.UID
	}
	if owner.Gid == fs.user.Gid {
		owner.Gid = n.folder.GID
	}
	return owner
}

// inodeNumber keeps apart the files of the host's several devices, which the guest sees as one.
func (fs *fileSystem) inodeNumber(file identity) uint64 {
	index, isKnown := fs.devices[file.device]
	if !isKnown {
		index = uint64(len(fs.devices))
		fs.devices[file.device] = index
	}
	return file.inode ^ index<<48
}

func (fs *fileSystem) describeEntry(n *node, st *unix.Stat_t, out *fuse.EntryOut) {
	out.NodeId, out.Attr = n.id, fs.describe(n, st)
	lease := fs.leases.grant(n.id)
	out.SetAttrTimeout(lease)
	if n.kind == unix.S_IFDIR {
		out.SetEntryTimeout(lease) // any other name is looked up each time that it is used
	}
}

func (fs *fileSystem) GetAttr(_ <-chan struct{}, in *fuse.GetAttrIn, out *fuse.AttrOut) fuse.Status {
	if in.NodeId == fuse.FUSE_ROOT_ID {
		out.Attr = fuse.Attr{Ino: fuse.FUSE_ROOT_ID, Mode: unix.S_IFDIR | 0o500, Nlink: 2}
		out.AttrValid = 1 << 30 // seconds
		return fuse.OK
	}
	n, fd, err := fs.find(in.NodeId)
	if n != nil && errors.Is(err, unix.ESTALE) && (n.isRemoved || n.kind != unix.S_IFDIR) {
		// A FIFO, say, is open in the guest alone, and may have been unlinked.
		out.Attr = n.last
		out.Nlink = 0
		return fuse.OK
	}
	if err != nil {
		return status(err)
	}
	return status(fs.stat(n, fd, out))
}

func (fs *fileSystem) stat(n *node, fd int, out *fuse.AttrOut) error {
	var st unix.Stat_t
	if err := unix.Fstat(fd, &st); err != nil {
		return err
	}
	out.Attr = fs.describe(n, &st)
	out.SetTimeout(fs.leases.grant(n.id))
	return nil
}

func (fs *fileSystem) SetAttr(_ <-chan struct{}, in *fuse.SetAttrIn, out *fuse.AttrOut) fuse.Status {
	n, fd, err := fs.find(in.NodeId)
	if err == nil {
		err = n.mayChange()
	}
	for _, change := range []func(*node, int, *fuse.SetAttrIn) error{fs.keepOwner, setMode, fs.setSize, setTimes} {
		if err == nil {
			err = change(n, fd, in)
		}
	}
	if err == nil {
		err = fs.stat(n, fd, out)
	}
	return status(err)
}

// keepOwner allows only a chown that changes nothing.
func (fs *fileSystem) keepOwner(n *node, fd int, in *fuse.SetAttrIn) error {
	uid, hasUID := in.GetUID()
	gid, hasGID := in.GetGID()
	if !hasUID && !hasGID {
		return nil
	}
	var st unix.Stat_t
	if err := unix.Fstat(fd, &st); err != nil {
		return err
	}
	if owner := fs.ownerOf(n, &st); hasUID && uid != owner.Uid || hasGID && gid != owner.Gid {
		return unix.EPERM
	}
	return nil
}

func setMode(n *node, fd int, in *fuse.SetAttrIn) error {
	mode, ok := in.GetMode()
	switch {
	case !ok:
		return nil
	case n.kind == unix.S_IFLNK:
		return unix.ENOTSUP
	case mode&setID != 0 && n.kind != unix.S_IFDIR: // on a folder the bits give nobody any power
		return unix.EPERM
	}
	return unix.Chmod(procPath(fd), mode)
}

func (fs *fileSystem) setSize(n *node, fd int, in *fuse.SetAttrIn) error {
	size, ok := in.GetSize()
	if !ok {
		return nil
	}
	n.dropTwins()
	// An open file may be truncated whatever its mode has become.
	if h := fs.handles[in.Fh]; in.Valid&fuse.FATTR_FH != 0 && h != nil && h.node == n && h.access != os.O_RDONLY {
		return unix.Ftruncate(h.fd, int64(size))
	}
	writable, err := reopen(n, fd, os.O_WRONLY)
	if err != nil {
		return err
	}
	return errors.Join(unix.Ftruncate(writable, int64(size)), unix.Close(writable))
}

func setTimes(_ *node, fd int, in *fuse.SetAttrIn) error {
	if in.Valid&(fuse.FATTR_ATIME|fuse.FATTR_MTIME) == 0 {
		return nil
	}
	choose := func(given, now uint32, seconds uint64, nanoseconds uint32) unix.Timespec {
		switch {
		case in.Valid&given == 0:
			return unix.Timespec{Nsec: unix.UTIME_OMIT}
		case in.Valid&now != 0:
			return unix.Timespec{Nsec: unix.UTIME_NOW}
		}
		return unix.Timespec{Sec: int64(seconds), Nsec: int64(nanoseconds)}
	}
	return unix.UtimesNanoAt(unix.AT_FDCWD, procPath(fd), []unix.Timespec{
		choose(fuse.FATTR_ATIME, fuse.FATTR_ATIME_NOW, in.Atime, in.Atimensec),
		choose(fuse.FATTR_MTIME, fuse.FATTR_MTIME_NOW, in.Mtime, in.Mtimensec),
	}, 0)
}

func (fs *fileSystem) StatFs(_ <-chan struct{}, in *fuse.InHeader, out *fuse.StatfsOut) fuse.Status {
	if in.NodeId == fuse.FUSE_ROOT_ID {
		return fuse.OK
	}
	_, fd, err := fs.find(in.NodeId)
	var st unix.Statfs_t
	if err == nil {
		err = unix.Fstatfs(fd, &st)
	}
	*out = fuse.StatfsOut{
		Blocks: st.Blocks, Bfree: st.Bfree, Bavail: st.Bavail, Files: st.Files, Ffree: st.Ffree,
		Bsize: uint32(st.Bsize), Frsize: uint32(st.Frsize), NameLen: uint32(st.Namelen),
	}
	return status(err)
}

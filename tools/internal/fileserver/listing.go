package fileserver

import (
	"io"
	"os"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"
)

func (fs *fileSystem) OpenDir(_ <-chan struct{}, in *fuse.OpenIn, out *fuse.OpenOut) fuse.Status {
	if in.NodeId == fuse.FUSE_ROOT_ID {
		return fuse.OK // it has no handle, since it stays open while a machine is saved
	}
	if fs.fileRoom <= 0 {
		return status(unix.ENFILE)
	}
	n, fd, err := fs.find(in.NodeId)
	if err == nil {
		fd, err = unix.Open(procPath(fd), unix.O_DIRECTORY|openFlags, 0)
	}
	if err == nil {
		fs.addHandle(n, fd, os.O_RDONLY, out)
	}
	return status(err)
}

// ReadDir gives the guest the host's own offsets, which stay right while entries come and go.
func (fs *fileSystem) ReadDir(_ <-chan struct{}, in *fuse.ReadIn, out *fuse.DirEntryList) fuse.Status {
	if in.NodeId == fuse.FUSE_ROOT_ID {
		return fuse.OK // so that a search of the guest does not go through each share twice
	}
	h, err := fs.handle(in.Fh)
	if err == nil {
		_, err = unix.Seek(h.fd, int64(in.Offset), io.SeekStart)
	}
	buffer := make([]byte, 4096)
	for err == nil {
		var n int
		if n, err = unix.Getdents(h.fd, buffer); n <= 0 {
			break
		}
		for entries := buffer[:n]; len(entries) > 0; {
			var e fuse.DirEntry
			entries = entries[e.Parse(entries):]
			e.Ino = fs.inodeNumber(identity{h.node.device, e.Ino})
			if !h.node.hides(e.Name) && !out.AddDirEntry(e) {
				return fuse.OK
			}
		}
	}
	return status(err)
}

func (fs *fileSystem) FsyncDir(cancel <-chan struct{}, in *fuse.FsyncIn) fuse.Status {
	return fs.Fsync(cancel, in)
}

func (fs *fileSystem) ReleaseDir(in *fuse.ReleaseIn) { fs.release(in.Fh) }

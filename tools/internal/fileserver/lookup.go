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

// An entry is a name in a folder. It has one component, so no call with it can leave that folder.
type entry struct {
	dir   *node
	dirFD int
	name  string
}

func (fs *fileSystem) entry(dirID uint64, name string) (entry, error) {
	if name == "" || name == "." || name == ".." || strings.Contains(name, "/") {
		return entry{}, unix.EINVAL
	}
	if len(name) > unix.NAME_MAX {
		return entry{}, unix.ENAMETOOLONG
	}
	dir, fd, err := fs.find(dirID)
	switch {
	case dir != nil && dir.isRemoved:
		return entry{}, unix.ENOENT
	case err != nil:
		return entry{}, err
	case dir.kind != unix.S_IFDIR:
		return entry{}, unix.ENOTDIR
	}
	return entry{dir, fd, name}, nil
}

// entryToChange returns one that is to be made, removed or renamed.
func (fs *fileSystem) entryToChange(dirID uint64, name string) (entry, error) {
	e, err := fs.entry(dirID, name)
	if err != nil {
		return e, err
	}
	if e.dir.hides(name) {
		return e, unix.EACCES
	}
	return e, e.dir.mayChange()
}

func (e entry) stat() (st unix.Stat_t, err error) {
	err = unix.Fstatat(e.dirFD, e.name, &st, unix.AT_SYMLINK_NOFOLLOW)
	return st, err
}

func (fs *fileSystem) Lookup(_ <-chan struct{}, in *fuse.InHeader, name string, out *fuse.EntryOut) fuse.Status {
	if in.NodeId == fuse.FUSE_ROOT_ID {
		return status(fs.lookUpShare(name, out))
	}
	e, err := fs.entry(in.NodeId, name)
	if err != nil {
		return status(err)
	}
	if e.dir.hides(name) {
		dir, err := fs.path(e.dir)
		st, errStat := e.stat()
		if err != nil || errStat != nil || st.Mode&unix.S_IFMT != unix.S_IFDIR || !e.dir.folder.leadsToMount(path.Join(dir, name)) {
			return fuse.ENOENT
		}
	}
	_, err = fs.lookUp(e, out)
	return status(err)
}

func (fs *fileSystem) lookUpShare(name string, out *fuse.EntryOut) error {
	i := slices.IndexFunc(fs.folders, func(f *folder) bool { return f.name == name })
	if i < 0 {
		return unix.ENOENT
	}
	top, err := fs.folders[i].open(".")
	if err != nil {
		return err
	}
	var st unix.Stat_t
	if err := unix.Fstat(fs.borrow(top), &st); err != nil {
		return err
	}
	n, err := fs.remember(fs.folders[i], fuse.FUSE_ROOT_ID, "", &st)
	if err == nil {
		fs.describeEntry(n, &st, out)
	}
	return err
}

// lookUp tells the guest of the file that an entry names.
func (fs *fileSystem) lookUp(e entry, out *fuse.EntryOut) (*node, error) {
	fd, err := unix.Openat(e.dirFD, e.name, unix.O_PATH|unix.O_NOFOLLOW|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	file := os.NewFile(uintptr(fd), e.name)
	n, err := fs.introduce(e, fd, out)
	switch {
	case err != nil:
		return nil, errors.Join(err, file.Close())
	case n.kind == unix.S_IFDIR:
		fs.borrow(file)
	default:
		fs.pins.add(n, file)
	}
	return n, nil
}

// introduce tells the guest of an open file, which was found at e.
func (fs *fileSystem) introduce(e entry, fd int, out *fuse.EntryOut) (*node, error) {
	var st unix.Stat_t
	if err := unix.Fstat(fd, &st); err != nil {
		return nil, err
	}
	n, err := fs.remember(e.dir.folder, e.dir.id, e.name, &st)
	if err != nil {
		return nil, err
	}
	n.isVeiled = e.name != "" && e.dir.hides(e.name)
	fs.describeEntry(n, &st, out)
	return n, nil
}

func (fs *fileSystem) Readlink(_ <-chan struct{}, in *fuse.InHeader) ([]byte, fuse.Status) {
	_, fd, err := fs.find(in.NodeId)
	if err != nil {
		return nil, status(err)
	}
	target := make([]byte, unix.PathMax)
	n, err := unix.Readlinkat(fd, "", target)
	return target[:max(n, 0)], status(err)
}

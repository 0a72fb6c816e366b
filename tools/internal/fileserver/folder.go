package fileserver

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// A Folder is one share.
type Folder struct {
	Source   string
	ReadOnly bool

	// UID and GID own, in the guest, the files of this process's user.
	UID, GID uint32

	// HideDotEntries are folders of the host whose entries that start with a dot are hidden.
	HideDotEntries []string

	// MountPoints are where the guest puts other shares, relative to Source. A hidden
	// folder on the way to one can be passed through, and shows nothing else.
	MountPoints []string
}

type folder struct {
	Folder
	name   string // in the guest's root
	root   *os.Root
	top    identity
	hiding []identity
	nodes  map[identity]*node
	loans  []*Loan // that have it
}

// An identity tells a file from all others that exist at the same time.
type identity struct{ device, inode uint64 }

func identify(st *unix.Stat_t) identity { return identity{st.Dev, st.Ino} }

func openFolder(wanted Folder) (f *folder, err error) {
	f = &folder{Folder: wanted, nodes: map[identity]*node{}}
	for _, path := range wanted.HideDotEntries {
		var st unix.Stat_t
		switch err := unix.Stat(path, &st); {
		case err == nil:
			f.hiding = append(f.hiding, identify(&st))
		case !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, unix.ENOTDIR):
			return nil, &os.PathError{Op: "stat", Path: path, Err: err}
		}
	}
	if f.root, err = os.OpenRoot(wanted.Source); err != nil {
		return nil, err
	}
	info, err := f.root.Stat(".")
	if err != nil {
		return nil, errors.Join(err, f.root.Close())
	}
	st := info.Sys().(*syscall.Stat_t)
	f.top = identity{st.Dev, st.Ino}
	return f, nil
}

// isSame reports whether the guest would find no difference between the two.
func (f *folder) isSame(other *folder) bool {
	return f.top == other.top && slices.Equal(f.hiding, other.hiding) && reflect.DeepEqual(f.Folder, other.Folder)
}

// open returns an O_PATH descriptor. If path ends in a link, it is the link's own.
func (f *folder) open(path string) (*os.File, error) {
	file, err := f.root.OpenFile(path, unix.O_PATH, 0)
	if err != nil || len(f.hiding) == 0 || !strings.Contains(path, "/") {
		return file, err
	}
	// A Root follows a link that stays inside it, and such a link may lead into a hidden folder.
	top, err := f.root.OpenFile(".", unix.O_PATH, 0)
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	defer top.Close()
	above, errAbove := os.Readlink(procPath(int(top.Fd())))
	reached, errReached := os.Readlink(procPath(int(file.Fd())))
	if errAbove != nil || errReached != nil || reached != filepath.Join(above, path) {
		return nil, errors.Join(unix.ESTALE, file.Close())
	}
	return file, nil
}

// hides reports whether the guest may not know of an entry of the folder dir.
func (dir *node) hides(name string) bool {
	if name == "." || name == ".." {
		return false
	}
	return dir.isVeiled || strings.HasPrefix(name, ".") && slices.Contains(dir.folder.hiding, dir.identity)
}

func (f *folder) leadsToMount(path string) bool {
	return slices.ContainsFunc(f.MountPoints, func(point string) bool { return strings.HasPrefix(point+"/", path+"/") })
}

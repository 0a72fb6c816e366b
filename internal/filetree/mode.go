package filetree

import (
	"io/fs"
	"syscall"
)

// MaxTarget is the length of the longest link that Linux follows.
const MaxTarget = 4095

var specialBits = [...]struct {
	mode fs.FileMode
	unix uint16
}{{fs.ModeSetuid, syscall.S_ISUID}, {fs.ModeSetgid, syscall.S_ISGID}, {fs.ModeSticky, syscall.S_ISVTX}}

// FromUnix converts an inode's mode. A device, pipe or socket becomes [fs.ModeIrregular].
func FromUnix(unix uint16) fs.FileMode {
	mode := fs.FileMode(unix).Perm()
	for _, bit := range specialBits {
		if unix&bit.unix != 0 {
			mode |= bit.mode
		}
	}
	switch unix & syscall.S_IFMT {
	case syscall.S_IFREG:
		return mode
	case syscall.S_IFDIR:
		return mode | fs.ModeDir
	case syscall.S_IFLNK:
		return mode | fs.ModeSymlink
	}
	return mode | fs.ModeIrregular
}

// UnixMode returns the file's mode as an inode holds it.
func (f *File) UnixMode() uint16 {
	unix := uint16(f.Mode.Perm())
	for _, bit := range specialBits {
		if f.Mode&bit.mode != 0 {
			unix |= bit.unix
		}
	}
	switch {
	case f.IsDir():
		return unix | syscall.S_IFDIR
	case f.IsLink():
		return unix | syscall.S_IFLNK
	}
	return unix | syscall.S_IFREG
}

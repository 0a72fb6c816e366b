// Package rootfs reads files by their paths in the guest, from an [fs.FS] that
// stands for the guest's root.
package rootfs

import (
	"errors"
	"io/fs"
	"path"
	"strconv"
)

// The folders of the system's own scripts.
const (
	TopScripts    = "/system/etc/init/hw" // init.rc and what it imports
	SystemScripts = "/system/etc/init"    // those that are read without an import
)

// MaxFileSize is the limit on the bytes in one file, far above what any device ships.
const MaxFileSize = 4 << 20

// ErrTooLarge is the error for a file over [MaxFileSize].
var ErrTooLarge = errors.New("the file is larger than the limit of " + strconv.Itoa(MaxFileSize>>20) + " MiB; if it is the right one, split it")

// Path turns a guest's path into an [fs.FS]'s. init runs in /, so a relative path starts there too.
func Path(name string) string {
	if name = path.Clean("/" + name); name == "/" {
		return "."
	}
	return name[1:]
}

// ReadFile reads a file of the guest, and refuses whatever could block or fill init.
func ReadFile(root fs.FS, name string) ([]byte, error) {
	info, err := fs.Stat(root, Path(name))
	switch {
	case err != nil:
		return nil, WithoutPath(err)
	case !info.Mode().IsRegular():
		return nil, errors.New("not a regular file")
	case info.Size() > MaxFileSize:
		return nil, ErrTooLarge
	case info.Size() == 0: // as the endless files of /proc claim to be
		return nil, nil
	}
	data, err := fs.ReadFile(root, Path(name))
	return data, WithoutPath(err)
}

// WithoutPath drops the path from err, for a message that names the file its own way.
func WithoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

// Exists reports whether the guest has a file or a folder of that name.
func Exists(root fs.FS, name string) bool {
	_, err := fs.Stat(root, Path(name))
	return err == nil
}

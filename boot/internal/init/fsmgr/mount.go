// Package fsmgr mounts and unmounts file systems for init, as Android's fs_mgr does.
//
//	err := fsmgr.Mount{Source: "tmpfs", Target: "/mnt", Type: "tmpfs"}.Do()
//
// Any of its functions may block for as long as a device or a server takes, so
// init calls them away from its event loop.
package fsmgr

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/modprobe"
	"github.com/zygoboot/zygoboot/internal/initlang/argument"
)

// A Mount is one mount to make.
type Mount argument.Mount

// Do mounts, loading the file system's module if it must.
func (m Mount) Do() error {
	source, release, err := resolve(m.Source, m.Flags&unix.MS_RDONLY != 0)
	if err != nil {
		return fmt.Errorf("mount %s on %s: %w", m.Source, m.Target, err)
	}
	defer release()
	if plain := withoutLabels(m.Data); plain != m.Data && !hasPolicy() {
		m.Data = plain
	}
	folders := m.upperFolders()
	try := func() error { return unix.Mount(source, m.Target, m.Type, m.Flags, m.Data) }
	err = try()
	// The kernel asks modprobe itself, unless a script has forbidden that, as Android's do.
	if errors.Is(err, unix.ENODEV) && modprobe.Load("fs-"+m.Type) == nil {
		err = try()
	}
	if errors.Is(err, unix.ENODEV) {
		return fmt.Errorf("mount %s on %s: the kernel has no file system %q", m.Source, m.Target, m.Type)
	}
	if err != nil {
		return fmt.Errorf("mount %s on %s: %w", m.Source, m.Target, err)
	}
	for _, folder := range folders {
		_, _ = os.Lstat(folder) // the lookup is all that is wanted
	}
	return nil
}

// DoKeepingFiles mounts, then moves in the files that the mount would hide.
// It is how the files that an image has under /data or /tmp stay in sight.
func (m Mount) DoKeepingFiles() error {
	if entries, _ := os.ReadDir(m.Target); len(entries) == 0 {
		return m.Do()
	}
	hidden, err := os.OpenRoot(m.Target)
	if err != nil {
		return err
	}
	defer hidden.Close()
	if err := m.Do(); err != nil {
		return err
	}
	if err := moveTree(hidden, m.Target); err != nil {
		return fmt.Errorf("%w: %s: %w", ErrFilesHidden, m.Target, err)
	}
	return nil
}

// ErrFilesHidden means that a mount succeeded, but not the copying of the files below it.
var ErrFilesHidden = errors.New("mounted without all the image's files")

// moveTree replaces files, but leaves a folder that exists as it is.
func moveTree(from *os.Root, target string) error {
	to, err := os.OpenRoot(target)
	if err != nil {
		return err
	}
	defer to.Close()
	return fs.WalkDir(from.FS(), ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		info, err := from.Lstat(name)
		if err != nil {
			return err
		}
		if info.IsDir() {
			if err = to.Mkdir(name, 0o700); errors.Is(err, fs.ErrExist) {
				return nil
			}
		} else {
			err = copyFile(from, to, name, info.Mode())
		}
		if err != nil || info.Mode().Type() == fs.ModeSymlink {
			return err
		}
		owner := info.Sys().(*syscall.Stat_t)
		if !info.IsDir() {
			_ = from.Remove(name) // or it would take up memory, out of sight
		}
		return errors.Join(to.Chown(name, int(owner.Uid), int(owner.Gid)), to.Chmod(name, info.Mode()))
	})
}

func copyFile(from, to *os.Root, name string, mode fs.FileMode) error {
	_ = to.Remove(name) // if something stays in the way, creating fails
	if mode.Type() == fs.ModeSymlink {
		target, err := from.Readlink(name)
		if err != nil {
			return err
		}
		return to.Symlink(target, name)
	}
	if !mode.IsRegular() {
		return fmt.Errorf("%s is not a regular file", name)
	}
	src, err := from.Open(name)
	if err != nil {
		return err
	}
	defer src.Close()
	dst, err := to.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(dst, src)
	return errors.Join(err, dst.Close())
}

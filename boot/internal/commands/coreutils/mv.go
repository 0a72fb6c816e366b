package coreutils

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
)

func mv(c *applet.Call) error {
	c.Flags.Bool("force", "f", "accepted; nothing is ever asked")
	keep := c.Flags.Bool("no-clobber", "n", "replace no file")
	update := c.Flags.Bool("update", "u", "replace only older files")
	files, err := c.Parse(2, applet.Unlimited)
	if err != nil {
		return err
	}
	sources, destination := files[:len(files)-1], files[len(files)-1]
	info, err := os.Stat(destination)
	intoFolder := err == nil && info.IsDir()
	if len(sources) > 1 && !intoFolder {
		return fmt.Errorf("%s is not a folder", destination)
	}
	for _, from := range sources {
		to := destination
		if intoFolder {
			to = filepath.Join(destination, filepath.Base(from))
		}
		source, err := os.Lstat(from)
		if !c.Check(err) {
			continue
		}
		old, err := os.Lstat(to)
		if err == nil && (*keep || *update && !source.ModTime().After(old.ModTime())) {
			continue
		}
		c.Check(move(from, to))
	}
	return nil
}

// move copies what it cannot rename. The copy is made aside, so a failure leaves both names as they were.
func move(from, to string) error {
	if err := os.Rename(from, to); !errors.Is(err, unix.EXDEV) {
		return err
	}
	aside, err := os.MkdirTemp(filepath.Dir(filepath.Clean(to)), ".mv")
	if err != nil {
		return err
	}
	defer os.RemoveAll(aside)
	copied := filepath.Join(aside, "copy")
	if err := copyAll(from, copied); err != nil {
		return err
	}
	if err := os.Rename(copied, to); err != nil {
		return err
	}
	return os.RemoveAll(from)
}

// copyAll copies a file of any kind, with its mode and times, and its owner where that is allowed.
func copyAll(from, to string) error {
	var st unix.Stat_t
	err := unix.Lstat(from, &st)
	if err != nil {
		return &fs.PathError{Op: "stat", Path: from, Err: err}
	}
	kind := st.Mode & unix.S_IFMT
	switch kind {
	case unix.S_IFDIR:
		err = copyFolder(from, to)
	case unix.S_IFREG:
		err = copyContent(from, to)
	case unix.S_IFLNK:
		err = copyLink(from, to)
	default:
		err = unix.Mknod(to, st.Mode, int(st.Rdev))
	}
	if err != nil {
		return err
	}
	mode := st.Mode & 0o7777
	if unix.Lchown(to, int(st.Uid), int(st.Gid)) != nil {
		mode &^= unix.S_ISUID | unix.S_ISGID // they would now grant another identity
	}
	if kind != unix.S_IFLNK {
		err = unix.Chmod(to, mode)
	}
	return errors.Join(err, unix.UtimesNanoAt(unix.AT_FDCWD, to, []unix.Timespec{st.Atim, st.Mtim}, unix.AT_SYMLINK_NOFOLLOW))
}

func copyFolder(from, to string) error {
	entries, err := os.ReadDir(from)
	if err != nil {
		return err
	}
	if err := os.Mkdir(to, 0o700); err != nil {
		return err
	}
	for _, entry := range entries {
		if err := copyAll(filepath.Join(from, entry.Name()), filepath.Join(to, entry.Name())); err != nil {
			return err
		}
	}
	return nil
}

func copyContent(from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	copied, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(copied, source)
	return errors.Join(err, copied.Close())
}

func copyLink(from, to string) error {
	target, err := os.Readlink(from)
	if err != nil {
		return err
	}
	return os.Symlink(target, to)
}

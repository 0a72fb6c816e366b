package ramdisk

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
)

// Extract writes a ramdisk's files, folders and links into dir, which must not exist. It returns a line for
// each thing that it left out. dir appears whole or not at all, so that a missing file always means a deleted one.
func Extract(ramdisk *io.SectionReader, dir string) (skipped []string, err error) {
	dir = filepath.Clean(dir)
	if _, err := os.Lstat(dir); err == nil {
		return nil, &fs.PathError{Op: "extract to", Path: dir, Err: fs.ErrExist}
	}
	if err := checkLimits(ramdisk); err != nil {
		return nil, err
	}
	scratch, err := os.MkdirTemp(filepath.Dir(dir), "."+filepath.Base(dir)+".")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	partial := filepath.Join(scratch, "partial")
	if skipped, err = extractInto(ramdisk, partial); err != nil {
		return nil, err
	}
	return skipped, os.Rename(partial, dir)
}

// checkLimits reads a ramdisk through, which is quick beside making its files and removing them again.
func checkLimits(ramdisk *io.SectionReader) error {
	t := newTree()
	err := Walk(ramdisk, func(e Entry, _ io.Reader) error {
		_, _, err := t.add(e)
		return err
	})
	if errors.Is(err, ErrTrailingBytes) {
		return nil
	}
	return err
}

func extractInto(ramdisk *io.SectionReader, dir string) (skipped []string, err error) {
	if err := os.Mkdir(dir, 0o777); err != nil {
		return nil, err
	}
	root, err := os.OpenRoot(dir) // enforces what the tree only explains
	if err != nil {
		return nil, err
	}
	defer root.Close()

	t := newTree()
	err = Walk(ramdisk, func(e Entry, content io.Reader) error {
		f, objection, err := t.add(e)
		switch {
		case err != nil:
			return err
		case objection != "":
			skipped = append(skipped, fmt.Sprintf("%q: %s", e.Name, objection))
			return nil
		}
		if err := create(root, f, e, content); err != nil {
			return fmt.Errorf("extract %q: %w", e.Name, withoutPath(err))
		}
		return nil
	})
	if errors.Is(err, ErrTrailingBytes) {
		return append(skipped, "some bytes: "+err.Error()), nil
	}
	return skipped, err
}

func create(root *os.Root, f *file, e Entry, content io.Reader) error {
	name := f.path()
	if err := root.MkdirAll(path.Dir(name), 0o755); err != nil {
		return err
	}
	// Later archives replace what earlier ones made, whatever its type.
	if old, err := root.Lstat(name); err == nil && (!old.IsDir() || f.kind != fs.ModeDir) {
		if err := root.RemoveAll(name); err != nil {
			return err
		}
	}
	switch f.kind {
	case fs.ModeDir:
		return root.MkdirAll(name, f.perm)
	case fs.ModeSymlink:
		return root.Symlink(f.target, name)
	}

	flags := os.O_WRONLY | os.O_CREATE | os.O_EXCL
	if other := f.otherName(); other != nil {
		if err := errors.Join(root.Link(other.path(), name), root.Chmod(name, 0o600)); err != nil {
			return err
		}
		flags = os.O_WRONLY
		if e.Size > 0 { // any one of the names may bring the content
			flags |= os.O_TRUNC
		}
	}
	out, err := root.OpenFile(name, flags, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(out, content)
	return errors.Join(err, out.Chmod(f.perm), out.Close())
}

// withoutPath keeps a name from the image, which may hold control characters, out of a message.
func withoutPath(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	if e, ok := errors.AsType[*os.LinkError](err); ok {
		return e.Err
	}
	return err
}

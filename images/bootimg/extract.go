package bootimg

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
)

// ExtractRamdisk writes a ramdisk's files, folders and links into dir, without
// their owners and set-id bits. It leaves out device nodes and any entry that
// would lead outside dir, and returns a line for each. dir must not exist, so
// that it never holds a mix, and nobody's edits are lost.
func ExtractRamdisk(ramdisk *io.SectionReader, dir string) (skipped []string, err error) {
	if err := os.Mkdir(dir, 0o777); err != nil {
		return nil, err
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return nil, err
	}
	defer root.Close()

	x := extractor{root: root, linked: map[linkKey]string{}}
	err = WalkRamdisk(ramdisk, func(e Entry, content io.Reader) error {
		name := path.Clean(strings.TrimLeft(e.Name, "/"))
		if why := x.objection(name, e); why != "" {
			skipped = append(skipped, fmt.Sprintf("%q: %s", e.Name, why))
		} else if err := x.write(name, e, content); err != nil {
			return fmt.Errorf("extract %q: %w", e.Name, withoutPath(err))
		}
		return nil
	})
	return skipped, err
}

type extractor struct {
	root   *os.Root // enforces what objection only explains
	linked map[linkKey]string
}

type linkKey struct {
	archive int
	inode   [3]uint32
}

func (x *extractor) objection(name string, e Entry) string {
	if kind := e.Mode.Type(); kind != 0 && kind != fs.ModeDir && kind != fs.ModeSymlink {
		return "a device or other special file"
	}
	if !filepath.IsLocal(name) || name == "." && !e.Mode.IsDir() {
		return "its name leads outside the folder"
	}
	for parent := path.Dir(name); parent != "."; parent = path.Dir(parent) {
		if _, err := x.root.Lstat(parent); err != nil {
			continue // it is yet to be made, or the fault is further up
		}
		if info, err := x.root.Stat(parent); err != nil || !info.IsDir() {
			return fmt.Sprintf("%q leads outside the folder, or to no folder", parent)
		}
	}
	return ""
}

func (x *extractor) write(name string, e Entry, content io.Reader) error {
	if err := x.root.MkdirAll(path.Dir(name), 0o755); err != nil {
		return err
	}
	// Later archives replace what earlier ones made, whatever its type.
	if old, err := x.root.Lstat(name); err == nil && (!old.IsDir() || !e.Mode.IsDir()) {
		if err := x.root.RemoveAll(name); err != nil {
			return err
		}
	}
	switch e.Mode.Type() {
	case fs.ModeDir:
		return x.root.MkdirAll(name, e.Mode.Perm()|0o700)
	case fs.ModeSymlink:
		return x.root.Symlink(e.Target, name)
	}

	flags := os.O_WRONLY | os.O_CREATE | os.O_EXCL
	if key := (linkKey{e.archive, e.inode}); e.links > 1 {
		if first, seen := x.linked[key]; !seen || first == name {
			x.linked[key] = name
		} else if err := errors.Join(x.root.Link(first, name), x.root.Chmod(name, 0o600)); err != nil {
			return err
		} else {
			flags = os.O_WRONLY // any one of the names may bring the content
		}
	}
	f, err := x.root.OpenFile(name, flags, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(f, content)
	return errors.Join(err, f.Chmod(e.Mode.Perm()), f.Close())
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

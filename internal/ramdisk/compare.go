package ramdisk

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/internal/limit"
)

// Edits are the ways in which a folder differs from the ramdisk that it was extracted from.
type Edits struct {
	ramdisk  *io.SectionReader
	dir      string
	segments []segment
	files    map[int]*file // by the number of each entry that made one
	inodes   uint32        // the highest number in use

	changed map[*file]bool
	dropped map[int]bool // entries, by number
	added   []string     // a folder comes before its files
}

// Any reports whether the folder was edited.
func (e *Edits) Any() bool { return len(e.changed)+len(e.dropped)+len(e.added) > 0 }

// Compare finds the edits in dir. What [Extract] leaves out, such as owners and device nodes, counts as unchanged.
func Compare(ramdisk *io.SectionReader, dir string) (*Edits, error) {
	edits := &Edits{ramdisk: ramdisk, dir: dir, files: map[int]*file{}, changed: map[*file]bool{}, dropped: map[int]bool{}}
	written := map[int]*inode{} // by each entry, though a later one may have taken its name
	t := newTree()
	var err error
	edits.segments, err = walk(Unwrap(ramdisk), func(e Entry, content io.Reader) error {
		edits.inodes = max(edits.inodes, e.Inode)
		f, _, err := t.add(e)
		if f == nil {
			return err
		}
		edits.files[e.number], written[e.number] = f, f.inode
		if f.kind == 0 && (e.Size > 0 || f.otherName() == nil) {
			f.sum, err = sumOf(content)
		}
		return err
	})
	if err != nil && !errors.Is(err, ErrTrailingBytes) {
		return nil, err
	}
	c := comparison{Edits: edits, umask: umask(), removed: map[*file]bool{}, touched: map[*inode]bool{}}
	if err := c.folder(t.root, "."); err != nil {
		return nil, err
	}
	for number, f := range edits.files {
		if c.isGone(f) {
			edits.dropped[number], c.touched[written[number]] = true, true
		}
	}
	if len(edits.files)-len(edits.dropped)+len(edits.added) > maxEntries {
		return nil, fmt.Errorf("%s: %w", dir, errTooManyEntries)
	}
	c.spreadToHardLinks(t.root)
	return edits, nil
}

type comparison struct {
	*Edits
	umask   fs.FileMode
	removed map[*file]bool
	touched map[*inode]bool // those with a name that was changed or removed
}

// folder compares the files in name with those of f, which is nil for a new folder.
func (c comparison) folder(f *file, name string) error {
	entries, err := os.ReadDir(filepath.Join(c.dir, name))
	if err != nil {
		return err
	}
	var known map[string]*file
	if f != nil {
		known = f.children
	}
	present := map[string]bool{}
	for _, entry := range entries {
		present[entry.Name()] = true
		if err := c.file(known[entry.Name()], path.Join(name, entry.Name()), entry); err != nil {
			return err
		}
	}
	for name, child := range known {
		if !present[name] && !isSpecial(child.kind) {
			c.remove(child)
		}
	}
	return nil
}

func (c comparison) file(f *file, name string, entry fs.DirEntry) error {
	info, err := entry.Info()
	if err != nil {
		return err
	}
	same := false
	if f != nil {
		if same, err = c.isSame(f, filepath.Join(c.dir, name), info); err != nil {
			return err
		}
	}
	switch {
	case same:
	case len(c.added) == maxEntries:
		return fmt.Errorf("%s: %w", c.dir, errTooManyEntries)
	case f == nil || f.entry == noEntry:
		c.added = append(c.added, name)
	default:
		c.changed[f], c.touched[f.inode] = true, true
	}
	if info.IsDir() {
		return c.folder(f, name)
	}
	if f != nil {
		for _, child := range f.children { // it was a folder
			c.remove(child)
		}
	}
	return nil
}

func (c comparison) isSame(f *file, hostPath string, info fs.FileInfo) (bool, error) {
	switch mode := info.Mode(); {
	case mode.Type() != f.kind || isSpecial(f.kind):
		return false, nil
	case f.kind == fs.ModeDir:
		return mode&fs.ModeSticky == 0 && (mode.Perm() == f.perm || mode.Perm() == f.perm&^c.umask), nil
	case f.kind == fs.ModeSymlink:
		target, err := os.Readlink(hostPath)
		return target == f.target, err
	case mode != f.perm:
		return false, nil
	}
	content, err := open(hostPath, info)
	if err != nil {
		return false, err
	}
	defer content.Close()
	sum, err := sumOf(content)
	return sum == f.sum, err
}

func (c comparison) remove(f *file) {
	c.removed[f] = true
	for _, child := range f.children {
		c.remove(child)
	}
}

// isGone reports whether f was removed, or was in a folder whose replacement has been edited and would no longer hide it.
func (c comparison) isGone(f *file) bool {
	if f.isAttached() {
		return c.removed[f]
	}
	for ; f != nil; f = f.parent {
		if c.removed[f] || c.changed[f] {
			return true
		}
	}
	return false
}

// spreadToHardLinks has all names of a file written anew if one is, for only one of their entries has the content.
func (c comparison) spreadToHardLinks(f *file) {
	if c.touched[f.inode] && !c.removed[f] {
		c.changed[f] = true
	}
	for _, child := range f.children {
		c.spreadToHardLinks(child)
	}
}

func sumOf(r io.Reader) ([sha256.Size]byte, error) {
	h := sha256.New()
	_, err := io.Copy(h, r)
	return [sha256.Size]byte(h.Sum(nil)), err
}

// open reads even a file that a ramdisk gave no read permission.
func open(hostPath string, info fs.FileInfo) (*os.File, error) {
	const ownerReads = 0o400
	if info.Mode()&ownerReads != 0 {
		return limit.File.Open(hostPath)
	}
	if err := os.Chmod(hostPath, info.Mode()|ownerReads); err != nil {
		return nil, err
	}
	f, err := limit.File.Open(hostPath)
	if err := os.Chmod(hostPath, info.Mode()); err != nil {
		f.Close()
		return nil, err
	}
	return f, err
}

// umask returns the bits that a new folder loses. The system call would change it for every thread, if only for a moment.
func umask() fs.FileMode {
	status, _ := limit.Text.ReadFile("/proc/self/status")
	for line := range strings.Lines(string(status)) {
		if value, ok := strings.CutPrefix(line, "Umask:"); ok {
			mask, _ := strconv.ParseUint(strings.TrimSpace(value), 8, 32)
			return fs.FileMode(mask)
		}
	}
	return 0o022
}

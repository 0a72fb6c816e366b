package ramdisk

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// A tree is what extracting some entries leaves in a folder. Extract decides
// by it where each entry goes, and Compare holds the folder against it.
type tree struct {
	root   *file
	count  int
	linked map[linkKey]*inode
}

// A file is one name in the tree. It stays the same when a later entry replaces it.
type file struct {
	parent   *file
	name     string
	kind     fs.FileMode
	entry    int // the number of the last entry that wrote it, or noEntry
	*inode       // which hard links share
	target   string
	children map[string]*file
}

// noEntry is for a folder that is only implied by the names below it.
const noEntry = -1

type inode struct {
	perm  fs.FileMode // as extracted
	sum   [sha256.Size]byte
	names []*file
}

type linkKey struct {
	archive             int
	major, minor, inode uint32
}

func newTree() *tree {
	return &tree{root: &file{kind: fs.ModeDir, entry: noEntry, inode: &inode{}}, linked: map[linkKey]*inode{}}
}

func (f *file) path() string {
	var names []string
	for ; f.parent != nil; f = f.parent {
		names = append(names, f.name)
	}
	slices.Reverse(names)
	return path.Clean(strings.Join(names, "/"))
}

// isSpecial reports whether a file of that kind is left out of the folder.
func isSpecial(kind fs.FileMode) bool {
	return kind != 0 && kind != fs.ModeDir && kind != fs.ModeSymlink
}

// extracted returns the child of that name, if the folder has it.
func (f *file) extracted(name string) *file {
	if child := f.children[name]; child != nil && !isSpecial(child.kind) {
		return child
	}
	return nil
}

// add returns the file that e makes, and why it is left out of the folder, if it is. Such an entry may make no file.
func (t *tree) add(e Entry) (f *file, objection string, err error) {
	kind := e.FileMode().Type()
	name := path.Clean(strings.TrimLeft(e.Name, "/"))
	switch {
	case isSpecial(kind):
		objection = "a device or other special file"
	case name == "." && kind == fs.ModeDir:
		return t.root, "", nil
	}
	if !filepath.IsLocal(name) || name == "." {
		return nil, "its name leads outside the folder", nil
	}
	parent := t.folder(path.Dir(name), !isSpecial(kind))
	switch {
	case t.count > maxEntries:
		return nil, "", errTooManyEntries
	case isSpecial(kind) && (parent == nil || parent.extracted(path.Base(name)) != nil):
		return nil, objection, nil
	case parent == nil:
		return nil, fmt.Sprintf("%q leads outside the folder, or to no folder", path.Dir(name)), nil
	}
	f = t.child(parent, path.Base(name))
	f.entry = e.number
	if f.kind == fs.ModeDir && kind == fs.ModeDir {
		return f, "", nil // it keeps its files
	}
	f.kind, f.target, f.children, f.inode = kind, e.Target, nil, t.inodeOf(e)
	f.names = append(f.names, f)
	f.perm = e.FileMode().Perm()
	if kind == fs.ModeDir {
		f.perm |= 0o700
	}
	return f, objection, nil
}

func (t *tree) child(parent *file, name string) *file {
	if parent.children[name] == nil {
		if parent.children == nil {
			parent.children = map[string]*file{}
		}
		name = strings.Clone(name) // or it would keep all of the entry's name in memory
		parent.children[name] = &file{parent: parent, name: name}
		t.count++
	}
	return parent.children[name]
}

func (t *tree) inodeOf(e Entry) *inode {
	if e.Links < 2 || !e.FileMode().IsRegular() {
		return &inode{}
	}
	key := linkKey{e.archive, e.Major, e.Minor, e.Inode}
	if t.linked[key] == nil {
		t.linked[key] = &inode{}
	}
	return t.linked[key]
}

// otherName returns an earlier hard link to f that the folder still has.
func (f *file) otherName() *file {
	for _, other := range f.names {
		if other != f && other.inode == f.inode && other.isAttached() {
			return other
		}
	}
	return nil
}

// isAttached reports whether no later entry has replaced a folder above f.
func (f *file) isAttached() bool {
	return f.parent == nil || f.parent.children[f.name] == f && f.parent.isAttached()
}

// folder follows name through the tree's links, and returns nil if that leads to no folder in the tree.
func (t *tree) folder(name string, create bool) *file {
	at := t.root
	for part := range strings.SplitSeq(name, "/") {
		if create && part != "." && at.extracted(part) == nil {
			implied := t.child(at, part)
			implied.kind, implied.entry, implied.inode = fs.ModeDir, noEntry, &inode{perm: 0o755}
		}
		links := 0
		if at = follow(at, part, &links); at == nil {
			return nil
		}
	}
	return at
}

// follow returns the folder that a relative name leads to, and counts the links on the way.
func follow(at *file, name string, links *int) *file {
	const mostLinks = 8 // as in os.Root
	for part := range strings.SplitSeq(name, "/") {
		switch next := at.extracted(part); {
		case part == "" || part == ".":
		case part == "..":
			at = at.parent
		case next != nil && next.kind == fs.ModeDir:
			at = next
		case next != nil && next.kind == fs.ModeSymlink && !path.IsAbs(next.target) && *links < mostLinks:
			*links++
			at = follow(at, next.target, links)
		default:
			at = nil
		}
		if at == nil {
			break
		}
	}
	return at
}

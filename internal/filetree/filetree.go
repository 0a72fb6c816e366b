// Package filetree holds the names, modes and links of many files in memory,
// and leaves their contents where they are: in a folder, an archive or an image.
//
//	root, err := filetree.Load(os.DirFS("dump"), "system")
//	root.Put("bin/ls", filetree.Link("toybox"))
//	data, err := fs.ReadFile(root.FS(), "bin/ls")
//
// Links are followed inside the tree, as if it were the root. None leads out of it.
package filetree

import (
	"fmt"
	"io"
	"io/fs"
	"iter"
	"maps"
	"path"
	"slices"
	"strings"
)

// The limits of one tree, which a damaged image or a hostile archive would pass.
const (
	MaxFiles = 1_000_000
	MaxDepth = 64
)

// A File is a regular file, a folder or a symbolic link. One File may have several names.
type File struct {
	Mode     fs.FileMode
	UID, GID uint32

	Size int64                         // of a regular file
	Open func() (io.ReadCloser, error) // a regular file; the result may be an io.ReaderAt too

	// Capabilities returns the value of a regular file's [CapabilityAttribute], or nil. It may be nil itself.
	Capabilities func() ([]byte, error)

	Target   string           // of a link
	Children map[string]*File // of a folder
}

// Folder returns an empty folder.
func Folder() *File { return &File{Mode: fs.ModeDir | 0o755, Children: map[string]*File{}} }

// Link returns a symbolic link.
func Link(target string) *File { return &File{Mode: fs.ModeSymlink | 0o777, Target: target} }

// Text returns a regular file with that content.
func Text(content string) *File {
	open := func() (io.ReadCloser, error) { return Content(strings.NewReader(content), int64(len(content))), nil }
	return &File{Mode: 0o644, Size: int64(len(content)), Open: open}
}

// Content returns the first size bytes of r, as a result for [File.Open].
func Content(r io.ReaderAt, size int64) io.ReadCloser {
	return content{io.NewSectionReader(r, 0, size)}
}

type content struct{ *io.SectionReader }

func (content) Close() error { return nil }

// IsDir reports whether f is a folder. It and the next two methods take a nil File for a missing one.
func (f *File) IsDir() bool { return f != nil && f.Mode.IsDir() }

// IsRegular reports whether f is a regular file.
func (f *File) IsRegular() bool { return f != nil && f.Mode.IsRegular() }

// IsLink reports whether f is a symbolic link.
func (f *File) IsLink() bool { return f != nil && f.Mode.Type() == fs.ModeSymlink }

// Head returns up to n bytes from the start of a regular file.
func (f *File) Head(n int64) ([]byte, error) {
	r, err := f.Open()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	data := make([]byte, min(n, f.Size))
	_, err = io.ReadFull(r, data)
	return data, err
}

// Sorted yields a folder's files in order of name, and nothing for any other File.
func (f *File) Sorted() iter.Seq2[string, *File] {
	return func(yield func(string, *File) bool) {
		if f == nil {
			return
		}
		for _, name := range slices.Sorted(maps.Keys(f.Children)) {
			if !yield(name, f.Children[name]) {
				return
			}
		}
	}
}

// All yields everything below a folder, with its path from there. A folder comes before its files.
func (f *File) All() iter.Seq2[string, *File] {
	return func(yield func(string, *File) bool) { f.walk("", yield) }
}

func (f *File) walk(prefix string, yield func(string, *File) bool) bool {
	for name, child := range f.Sorted() {
		if !yield(prefix+name, child) || child.IsDir() && !child.walk(prefix+name+"/", yield) {
			return false
		}
	}
	return true
}

// Find returns the file at name, after following every link, or nil.
func (f *File) Find(name string) *File { return f.resolve(name, true) }

// FindLink is like [File.Find], but does not follow a link at the end of name.
func (f *File) FindLink(name string) *File { return f.resolve(name, false) }

func (f *File) resolve(name string, followLast bool) *File {
	const maxLinks = 40 // as in Linux
	trail, rest := []*File{f}, strings.Split(name, "/")
	for links := 0; len(rest) > 0; {
		here, part := trail[len(trail)-1], rest[0]
		rest = rest[1:]
		if !here.IsDir() {
			return nil
		}
		switch next := here.Children[part]; {
		case part == "" || part == ".":
		case part == "..":
			trail = trail[:max(len(trail)-1, 1)]
		case !next.IsLink() || len(rest) == 0 && !followLast:
			trail = append(trail, next)
		case links == maxLinks:
			return nil
		default:
			links++
			rest = append(strings.Split(next.Target, "/"), rest...)
			if path.IsAbs(next.Target) {
				trail = trail[:1]
			}
		}
	}
	return trail[len(trail)-1]
}

// Put places a file at name, a clean relative path. It makes the folders above
// it, in place of anything else that is there.
func (f *File) Put(name string, file *File) {
	for {
		first, rest, nested := strings.Cut(name, "/")
		if !nested {
			f.Children[first] = file
			return
		}
		if !f.Children[first].IsDir() {
			f.Children[first] = Folder()
		}
		f, name = f.Children[first], rest
	}
}

// Merge lays the files of the folder over on those of the folder f.
func (f *File) Merge(over *File) {
	for name, file := range over.Children {
		if under := f.Children[name]; under.IsDir() && file.IsDir() {
			under.Merge(file)
		} else {
			f.Children[name] = file
		}
	}
}

// A Counter enforces the limits while a tree is read.
type Counter struct{ files int }

// Add counts one file, which has depth folders above it, and checks its name.
func (c *Counter) Add(name string, depth int) error {
	c.files++
	if c.files > MaxFiles {
		return fmt.Errorf("it has more than %d files, which is the limit", MaxFiles)
	}
	return CheckName(name, depth)
}

// CheckName reports why no file with depth folders above it can have that name.
func CheckName(name string, depth int) error {
	const longestName = 255
	switch {
	case depth > MaxDepth:
		return fmt.Errorf("its folders nest deeper than %d, which is the limit", MaxDepth)
	case name == "" || name == "." || name == ".." || len(name) > longestName || strings.ContainsAny(name, "/\x00"):
		return fmt.Errorf("%.300q cannot be the name of a file", name)
	}
	return nil
}

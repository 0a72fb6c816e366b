package container

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"strings"

	"github.com/zygoboot/zygoboot/internal/filetree"
	"github.com/zygoboot/zygoboot/internal/limit"
)

// IsZip reports whether r starts as a zip archive does.
func IsZip(r io.ReaderAt) bool { return hasMagic(r, 0, 0x04034b50) }

// Zip returns the files of an archive. Those that are not compressed open as an [io.ReaderAt].
func Zip(r *io.SectionReader) (*filetree.File, error) {
	archive, err := zip.NewReader(r, r.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // which the loop reports by name
		return nil, fmt.Errorf("the zip archive is truncated or damaged: %w", err)
	}
	root := filetree.Folder()
	var count filetree.Counter
	for _, entry := range archive.File {
		name := path.Clean(entry.Name)
		if !fs.ValidPath(name) {
			return nil, fmt.Errorf("the name %q leads out of the archive", entry.Name)
		}
		if entry.Mode().IsDir() {
			continue
		}
		for depth, part := range strings.Split(name, "/") {
			if err := filetree.CheckName(part, depth); err != nil {
				return nil, err
			}
		}
		if err := count.Add(path.Base(name), 0); err != nil {
			return nil, err
		}
		f, err := zipFile(r, entry)
		if err != nil {
			return nil, fmt.Errorf("%q: %w", name, err)
		}
		root.Put(name, f)
	}
	return root, nil
}

func zipFile(r io.ReaderAt, entry *zip.File) (*filetree.File, error) {
	size := int64(min(entry.UncompressedSize64, 1<<62))
	if err := limit.Android.Check(size); err != nil {
		return nil, err
	}
	f := &filetree.File{Mode: filetree.Plain(entry.Mode().Perm()), Size: size, Open: entry.Open}
	if entry.Mode().Type() == fs.ModeSymlink {
		target, err := f.Head(filetree.MaxTarget)
		return filetree.Link(string(target)), err
	}
	if entry.Method == zip.Store {
		f.Open = func() (io.ReadCloser, error) {
			at, err := entry.DataOffset()
			if err != nil {
				return nil, err
			}
			stream, err := entry.Open()
			return storedFile{stream, io.NewSectionReader(r, at, size)}, err
		}
	}
	return f, nil
}

// A storedFile has its checksum verified when it is read from start to end.
type storedFile struct {
	io.ReadCloser
	io.ReaderAt
}

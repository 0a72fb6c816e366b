package filetree

import (
	"io"
	"io/fs"
	"path"
	"syscall"
	"time"
)

// FS returns the folder as a file system, which is also an [fs.ReadLinkFS].
func (f *File) FS() fs.FS { return view{f} }

type view struct{ root *File }

func (v view) find(op, name string, follow bool) (info, error) {
	if !fs.ValidPath(name) {
		return info{}, &fs.PathError{Op: op, Path: name, Err: fs.ErrInvalid}
	}
	f := v.root.resolve(name, follow)
	if f == nil {
		return info{}, &fs.PathError{Op: op, Path: name, Err: syscall.ENOENT}
	}
	return info{path.Base(name), f}, nil
}

func (v view) Stat(name string) (fs.FileInfo, error)  { return v.stat("stat", name, true) }
func (v view) Lstat(name string) (fs.FileInfo, error) { return v.stat("lstat", name, false) }

func (v view) stat(op, name string, follow bool) (fs.FileInfo, error) {
	found, err := v.find(op, name, follow)
	if err != nil {
		return nil, err
	}
	return found, nil
}

func (v view) ReadLink(name string) (string, error) {
	found, err := v.find("readlink", name, false)
	if err != nil {
		return "", err
	}
	if !found.file.IsLink() {
		return "", &fs.PathError{Op: "readlink", Path: name, Err: fs.ErrInvalid}
	}
	return found.file.Target, nil
}

func (v view) Open(name string) (fs.File, error) {
	found, err := v.find("open", name, true)
	if err != nil {
		return nil, err
	}
	if found.IsDir() {
		dir := &openFolder{info: found}
		for name, child := range found.file.Sorted() {
			dir.unread = append(dir.unread, fs.FileInfoToDirEntry(info{name, child}))
		}
		return dir, nil
	}
	r, err := found.file.Open()
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: name, Err: err}
	}
	return openFile{r, found}, nil
}

type info struct {
	name string
	file *File
}

func (i info) Name() string       { return i.name }
func (i info) Size() int64        { return i.file.Size }
func (i info) Mode() fs.FileMode  { return i.file.Mode }
func (i info) ModTime() time.Time { return time.Time{} }
func (i info) IsDir() bool        { return i.file.IsDir() }
func (i info) Sys() any           { return nil }

type openFile struct {
	io.ReadCloser
	info info
}

func (f openFile) Stat() (fs.FileInfo, error) { return f.info, nil }

type openFolder struct {
	info   info
	unread []fs.DirEntry
}

func (d *openFolder) Stat() (fs.FileInfo, error) { return d.info, nil }
func (d *openFolder) Close() error               { return nil }

func (d *openFolder) Read([]byte) (int, error) {
	return 0, &fs.PathError{Op: "read", Path: d.info.name, Err: syscall.EISDIR}
}

func (d *openFolder) ReadDir(n int) ([]fs.DirEntry, error) {
	if n > 0 && len(d.unread) == 0 {
		return nil, io.EOF
	}
	if n <= 0 || n > len(d.unread) {
		n = len(d.unread)
	}
	entries := d.unread[:n:n]
	d.unread = d.unread[n:]
	return entries, nil
}

// Sub is [fs.Sub], but keeps what [Load] and [File.FS] know of each other.
func Sub(fsys fs.FS, dir string) (fs.FS, error) {
	if v, ok := fsys.(view); ok && v.root.Find(dir).IsDir() {
		return v.root.Find(dir).FS(), nil
	}
	return fs.Sub(fsys, dir)
}

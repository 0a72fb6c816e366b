package filetree

import (
	"io"
	"io/fs"
	"path"
)

// Load returns the file or folder at name, with all that is below it. It leaves
// out devices, pipes, sockets and .git. From the result of [File.FS] it returns
// the very File, with its owners; anything else belongs to root and is readable by all.
func Load(fsys fs.FS, name string) (*File, error) {
	info, err := fs.Stat(fsys, name)
	if err != nil {
		return nil, err
	}
	if v, ok := fsys.(view); ok {
		return v.root.Find(name), nil
	}
	return load(fsys, name, info, &Counter{}, 0)
}

// Plain returns the mode to give a file whose owner is not known. Like git, it keeps only whether it is executable.
func Plain(mode fs.FileMode) fs.FileMode {
	if mode.IsDir() || mode&0o100 != 0 {
		return mode.Type() | 0o755
	}
	return mode.Type() | 0o644
}

func load(fsys fs.FS, name string, info fs.FileInfo, count *Counter, depth int) (*File, error) {
	switch info.Mode().Type() {
	case 0:
		open := func() (io.ReadCloser, error) { return fsys.Open(name) }
		capabilities := func() ([]byte, error) { return hostCapabilities(fsys, name) }
		return &File{Mode: Plain(info.Mode()), Size: info.Size(), Open: open, Capabilities: capabilities}, nil
	case fs.ModeSymlink:
		target, err := fs.ReadLink(fsys, name)
		return Link(target), err
	case fs.ModeDir:
		return loadFolder(fsys, name, count, depth)
	}
	return nil, nil
}

func loadFolder(fsys fs.FS, name string, count *Counter, depth int) (*File, error) {
	entries, err := fs.ReadDir(fsys, name)
	if err != nil {
		return nil, err
	}
	folder := Folder()
	for _, entry := range entries {
		if entry.Name() == ".git" {
			continue
		}
		if err := count.Add(entry.Name(), depth); err != nil {
			return nil, err
		}
		info, err := entry.Info()
		if err != nil {
			return nil, err
		}
		child, err := load(fsys, path.Join(name, entry.Name()), info, count, depth+1)
		if err != nil {
			return nil, err
		}
		if child != nil {
			folder.Children[entry.Name()] = child
		}
	}
	return folder, nil
}

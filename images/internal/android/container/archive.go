package container

import (
	"fmt"
	"io/fs"
	"path"
	"strings"

	"github.com/zygoboot/zygoboot/internal/filetree"
)

// An archive gathers the files of a zip or a tar.
type archive struct {
	root  *filetree.File
	count filetree.Counter
}

func newArchive() *archive { return &archive{root: filetree.Folder()} }

// check counts an entry, and returns its clean name if that is a safe one.
func (a *archive) check(entryName string, isDir bool) (string, error) {
	name := path.Clean(entryName)
	if !fs.ValidPath(name) {
		return "", fmt.Errorf("the name %.300q leads out of the archive", entryName)
	}
	if isDir {
		return name, a.count.Add("folder", 0)
	}
	for depth, part := range strings.Split(name, "/") {
		if err := filetree.CheckName(part, depth); err != nil {
			return "", err
		}
	}
	return name, a.count.Add(path.Base(name), 0)
}

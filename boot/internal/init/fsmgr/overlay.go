package fsmgr

import (
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
)

// upperFolders returns the folders of an overlay that is to be laid over its own upper layer, as an Android tree's are.
//
// The first time that the kernel finds a folder in both layers, it notes that in the upper one, and the
// lookup fails if it cannot. So each must be looked up before a script remounts the root read-only.
func (m Mount) upperFolders() (folders []string) {
	if m.Type != "overlay" || !slices.Contains(strings.Split(m.Data, ","), "upperdir="+m.Target) {
		return nil
	}
	_ = fs.WalkDir(os.DirFS(m.Target), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() {
			folders = append(folders, path.Join(m.Target, name))
		}
		return nil // the mount is worth making without that folder
	})
	return folders
}

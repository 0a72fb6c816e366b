package cache

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// markSuffix makes, from the name of a kind's folder, that of an empty file which says that the folder is ours.
// ZYGOBOOT_CACHE may name any folder, and nothing is removed from it that we did not make.
const markSuffix = ".zygoboot"

// unmarkedKinds are those that the releases wrote, with no mark.
var unmarkedKinds = []string{
	"android", "images", "kernel-builds", "kernel-objects", "kernels", "machines",
	"modules", "packages", "programs", "qemu-versions", "sepolicy", "toolchains",
}

func (c Cache) kindDir(kind string) string { return filepath.Join(c.root, layout, kind) }

// claim makes a kind's folder and marks it.
func (c Cache) claim(kind string) error {
	if err := os.MkdirAll(c.kindDir(kind), 0o755); err != nil {
		return err
	}
	mark, err := os.OpenFile(c.kindDir(kind)+markSuffix, os.O_RDONLY|os.O_CREATE, 0o644)
	if err != nil {
		return err
	}
	return mark.Close()
}

// entries returns the folders of a kind that are ours.
func (c Cache) entries(kind string) ([]fs.FileInfo, error) {
	_, err := os.Stat(c.kindDir(kind) + markSuffix)
	if isMarked := err == nil; !isMarked && (!slices.Contains(unmarkedKinds, kind) || !c.hasIndexedEntry()) {
		return nil, nil
	}
	return keyedFolders(c.kindDir(kind))
}

// markReleased marks the kinds of a release's cache, while it still has the entries by which it is known.
func (c Cache) markReleased() error {
	for _, kind := range unmarkedKinds {
		if entries, _ := c.entries(kind); len(entries) == 0 {
			continue
		}
		if err := c.claim(kind); err != nil {
			return err
		}
	}
	return nil
}

// hasIndexedEntry tells a release's cache from another program's folder with the same names in it.
func (c Cache) hasIndexedEntry() bool {
	for _, kind := range unmarkedKinds {
		entries, _ := keyedFolders(c.kindDir(kind)) // what cannot be read proves nothing
		for _, entry := range entries {
			if _, err := LoadIndex(filepath.Join(c.kindDir(kind), entry.Name(), "index")); err == nil {
				return true
			}
		}
	}
	return false
}

// keyedFolders returns those in dir whose names could have come from [Key].
func keyedFolders(dir string) ([]fs.FileInfo, error) {
	folders, err := subfolders(dir)
	return slices.DeleteFunc(folders, func(folder fs.FileInfo) bool {
		return len(folder.Name()) != 2*keyBytes || strings.Trim(folder.Name(), "0123456789abcdef") != ""
	}), err
}

func subfolders(dir string) ([]fs.FileInfo, error) {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var folders []fs.FileInfo
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && info.IsDir() {
			folders = append(folders, info)
		}
	}
	return folders, err
}

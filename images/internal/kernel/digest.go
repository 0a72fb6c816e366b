package kernel

import (
	"fmt"
	"io/fs"
	"os"

	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/limit"
)

// digestTree changes whenever the file at path does, or any file below it. A
// source tree is too large to read on every build, so for a folder it goes by
// sizes and times, as make does.
func digestTree(path string) (string, error) {
	if path == "" {
		return "", nil
	}
	if info, err := os.Stat(path); err != nil {
		return "", err
	} else if !info.IsDir() {
		return cache.SumWithin(limit.Text, path) // of the parts, only the configuration is a file
	}
	parts := []string{path}
	err := fs.WalkDir(os.DirFS(path), ".", func(name string, d fs.DirEntry, err error) error {
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		if d.IsDir() && d.Name() == ".git" {
			return fs.SkipDir
		}
		info, err := d.Info()
		if err == nil && !d.IsDir() {
			parts = append(parts, fmt.Sprint(name, " ", info.Size(), info.ModTime().UnixNano()))
		}
		return err
	})
	return cache.Key(parts...), err
}

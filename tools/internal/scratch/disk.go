package scratch

import (
	"cmp"
	"errors"
	"os"
	"slices"

	"golang.org/x/sys/unix"
)

// OnDisk makes an empty file that has no name, and returns it with its folder.
// That is the first of dirs that can be written, but those in memory come last.
func OnDisk(dirs ...string) (f *os.File, dir string, err error) {
	var failures error
	for _, dir := range slices.Concat(slices.DeleteFunc(slices.Clone(dirs), isInMemory), dirs) {
		f, err := os.CreateTemp(dir, ".zygoboot-")
		if err != nil {
			failures = cmp.Or(failures, err)
			continue
		}
		if err := os.Remove(f.Name()); err != nil {
			return nil, "", errors.Join(err, f.Close())
		}
		return f, dir, nil
	}
	return nil, "", failures
}

func isInMemory(dir string) bool {
	var fs unix.Statfs_t
	if unix.Statfs(dir, &fs) != nil {
		return false
	}
	kind := uint32(fs.Type)
	return kind == unix.TMPFS_MAGIC || kind == unix.RAMFS_MAGIC
}

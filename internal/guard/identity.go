package guard

import (
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// Same reports whether writing to one path would change what the other holds. Neither need exist yet.
// A terminal, a pipe or /dev/null holds nothing, and so is never the same as anything.
func Same(a, b string) bool {
	if a == "" || b == "" {
		return false
	}
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	switch {
	case errA != nil && errB != nil:
		placeA, errA := Resolve(a)
		placeB, errB := Resolve(b)
		return errA == nil && errB == nil && filepath.Base(placeA) == filepath.Base(placeB) && Same(filepath.Dir(placeA), filepath.Dir(placeB))
	case errA != nil || errB != nil:
		return false
	case isDisk(infoA) && isDisk(infoB): // a disk may have many nodes
		return infoA.Sys().(*syscall.Stat_t).Rdev == infoB.Sys().(*syscall.Stat_t).Rdev
	}
	return (infoA.Mode().IsRegular() || infoA.IsDir()) && os.SameFile(infoA, infoB)
}

func isDisk(info fs.FileInfo) bool { return info.Mode().Type() == fs.ModeDevice }

// isBelow reports whether there is a file at path, and it lies in the folder, at any depth.
func isBelow(path, folder string) bool {
	outer, err := os.Stat(folder)
	if err != nil || !outer.IsDir() {
		return false
	}
	if _, err := os.Stat(path); err != nil {
		return false
	}
	if path, err = Resolve(path); err != nil {
		return false
	}
	for path != "/" {
		path = filepath.Dir(path)
		if info, err := os.Stat(path); err == nil && os.SameFile(info, outer) {
			return true
		}
	}
	return false
}

// Resolve returns an absolute path with no symbolic link in it. It follows a link even to a file that does not exist.
func Resolve(path string) (string, error) {
	if !filepath.IsAbs(path) {
		cwd, err := os.Getwd()
		if err != nil {
			return "", err
		}
		path = cwd + "/" + path // Join would drop "link/.." before the link is followed
	}
	for range 40 {
		parent, name := filepath.Split(path)
		dir, err := filepath.EvalSymlinks(parent)
		if err != nil {
			return "", err
		}
		path = filepath.Join(dir, name)
		target, err := os.Readlink(path)
		if err != nil {
			return path, nil // it is no link
		}
		if path = target; !filepath.IsAbs(target) {
			path = dir + "/" + target
		}
	}
	return "", syscall.ELOOP
}

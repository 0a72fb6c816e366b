package initramfs

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

const tempPattern = "zygoboot-build-*.tmp"

// A tempDir is a build's folder, open and locked. The kernel releases the lock
// when its holder dies, which is how the next build knows what a killed one left.
type tempDir struct{ *os.File }

// newTempDir makes a folder in parent, and removes the abandoned ones there.
func newTempDir(parent string) (tempDir, error) {
	parent, err := filepath.Abs(parent) // the go command runs elsewhere
	if err != nil {
		return tempDir{}, err
	}
	removeAbandoned(parent)
	for {
		path, err := os.MkdirTemp(parent, tempPattern)
		if err != nil {
			return tempDir{}, err
		}
		dir, err := openTempDir(path)
		if err == nil {
			_ = unix.Flock(int(dir.Fd()), unix.LOCK_EX) // where there are no locks, nothing passes for abandoned
			if _, err = os.Stat(path); err == nil {
				return dir, nil
			}
			dir.Close()
		}
		// Until it was locked, another build could take it for abandoned.
		if !errors.Is(err, fs.ErrNotExist) {
			return tempDir{}, err
		}
	}
}

func openTempDir(path string) (tempDir, error) {
	f, err := os.OpenFile(path, os.O_RDONLY|unix.O_DIRECTORY|unix.O_NOFOLLOW, 0)
	return tempDir{f}, err
}

func (d tempDir) remove() {
	os.RemoveAll(d.Name())
	d.Close()
}

// removeAbandoned is housekeeping, which does not fail a build.
func removeAbandoned(parent string) {
	names, _ := fs.Glob(os.DirFS(parent), tempPattern)
	for _, name := range names {
		switch dir, err := openTempDir(filepath.Join(parent, name)); {
		case err != nil: // another user's
		case unix.Flock(int(dir.Fd()), unix.LOCK_EX|unix.LOCK_NB) == nil:
			dir.remove()
		default:
			dir.Close()
		}
	}
}

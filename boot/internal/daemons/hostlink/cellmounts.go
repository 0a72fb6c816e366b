package hostlink

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/control"
)

// inNewMounts calls do on a thread that has a copy of this process's mounts, and returns that namespace.
func inNewMounts(do func() error) (namespace *os.File, err error) {
	const threads = "/proc/thread-self/ns/mnt"
	done := make(chan struct{})
	go func() {
		defer close(done)
		runtime.LockOSThread()
		var outside *os.File
		if outside, err = os.Open(threads); err != nil {
			return
		}
		defer outside.Close()
		if err = os.NewSyscallError("unshare", unix.Unshare(unix.CLONE_NEWNS)); err != nil {
			return
		}
		if namespace, err = os.Open(threads); err == nil {
			err = do()
		}
		// A thread that cannot go back stays locked, and so ends with this goroutine.
		if unix.Setns(int(outside.Fd()), unix.CLONE_NEWNS) == nil {
			runtime.UnlockOSThread()
		}
	}()
	<-done
	return namespace, err
}

// furnish mounts what a cell has, in this thread's own namespace.
func furnish(c *control.Cell) error {
	// What the system mounts later still arrives, and nothing goes the other way.
	if err := unix.Mount("", "/", "", unix.MS_REC|unix.MS_SLAVE, ""); err != nil {
		return os.NewSyscallError("parting the program's mounts from the system's", err)
	}
	if err := replaceTmp(); err != nil {
		return fmt.Errorf("giving the program a /tmp of its own: %w", err)
	}
	if err := bindShares(c.Shares); err != nil {
		return err
	}
	// To cover the other programs' shares is much quicker than to unmount them.
	if err := unix.Mount(noShares, allShares, "", unix.MS_BIND, ""); err != nil {
		return os.NewSyscallError("hiding the other shares", err)
	}
	return seal(c.Sealed)
}

// replaceTmp mounts an empty /tmp, and shows in it what the image and its services have put in the system's.
func replaceTmp() error {
	const tmp = "/tmp"
	systems, err := os.Open(tmp)
	if err != nil {
		return err
	}
	defer systems.Close()
	entries, err := systems.ReadDir(0)
	if err != nil {
		return err
	}
	if err := unix.Mount("tmpfs", tmp, "tmpfs", unix.MS_NOSUID|unix.MS_NODEV, "mode=1777"); err != nil {
		return os.NewSyscallError("mount", err)
	}
	for _, entry := range entries {
		covered := fmt.Sprintf("/proc/self/fd/%d/%s", systems.Fd(), entry.Name())
		if err := show(covered, tmp+"/"+entry.Name(), entry.Type()); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// show makes a file of that kind appear at another path too.
func show(file, at string, kind fs.FileMode) (err error) {
	switch kind {
	case fs.ModeSymlink:
		target, err := os.Readlink(file)
		if err != nil {
			return err
		}
		return os.Symlink(target, at)
	case fs.ModeDir:
		err = os.Mkdir(at, 0o755)
	default:
		err = os.WriteFile(at, nil, 0o644)
	}
	if err != nil {
		return err
	}
	return os.NewSyscallError("mount", unix.Mount(file, at, "", unix.MS_BIND|unix.MS_REC, ""))
}

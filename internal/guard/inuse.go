package guard

import (
	"errors"
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// CheckIdle refuses a file or disk that a running machine is using. QEMU locks a few bytes of each of its disks.
func CheckIdle(path string) error {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() && !isDisk(info) {
		return nil
	}
	f, err := os.Open(path)
	if err != nil {
		return nil // whoever uses the file reports why it does not open
	}
	defer f.Close()
	whole := unix.Flock_t{Type: unix.F_WRLCK}
	if unix.FcntlFlock(f.Fd(), unix.F_OFD_GETLK, &whole) == nil && whole.Type != unix.F_UNLCK {
		return inUse(path)
	}
	return nil
}

// Hold is [CheckIdle] for a file that is open for writing. Until it is closed, no machine can start on it.
func Hold(f *os.File) error {
	err := unix.FcntlFlock(f.Fd(), unix.F_OFD_SETLK, &unix.Flock_t{Type: unix.F_WRLCK})
	if errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EACCES) {
		return inUse(f.Name())
	}
	return nil // on a file system without locks, QEMU has none either
}

func inUse(path string) error {
	return fmt.Errorf("%s is in use by a running machine or another program; stop that first", path)
}

// Package terminal makes pseudo-terminals, and times the keys that go to one.
//
//	master, slave, err := terminal.OpenPty()
package terminal

import (
	"cmp"
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// OpenPty returns both ends of a new terminal. u-root's needs its caller to have a terminal already.
func OpenPty() (master, slave *os.File, err error) {
	fd, err := unix.Open("/dev/ptmx", unix.O_RDWR|unix.O_NOCTTY|unix.O_CLOEXEC|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, nil, fmt.Errorf("open /dev/ptmx (is devpts mounted on /dev/pts?): %w", err)
	}
	master = os.NewFile(uintptr(fd), "/dev/ptmx")
	n, err := unix.IoctlGetUint32(fd, unix.TIOCGPTN)
	if err = cmp.Or(err, unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0)); err == nil {
		slave, err = os.OpenFile(fmt.Sprintf("/dev/pts/%d", n), os.O_RDWR|unix.O_NOCTTY, 0)
	}
	if err != nil {
		master.Close()
		return nil, nil, err
	}
	return master, slave, nil
}

// Resize gives a terminal a size, and leaves its descriptor's mode as it is.
func Resize(f *os.File, size unix.Winsize) error {
	raw, err := f.SyscallConn()
	if err != nil {
		return err
	}
	var ioctlErr error
	err = raw.Control(func(fd uintptr) { ioctlErr = unix.IoctlSetWinsize(int(fd), unix.TIOCSWINSZ, &size) })
	return cmp.Or(err, ioctlErr)
}

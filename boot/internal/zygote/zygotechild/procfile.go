package zygotechild

import (
	"os"

	"golang.org/x/sys/unix"
)

// readProcFile returns the start of a small file in /proc, without starting the poller.
func readProcFile(path string) (string, error) {
	var buf [2048]byte
	var n int
	fd, err := unix.Open(path, unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err == nil {
		n, err = unix.Read(fd, buf[:])
		unix.Close(fd)
	}
	if err != nil {
		return "", &os.PathError{Op: "read", Path: path, Err: err}
	}
	return string(buf[:n]), nil
}

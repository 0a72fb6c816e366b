package relay

import (
	"io"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A descriptor makes its calls unknown to Go's scheduler, which would otherwise wake other threads
// during each. That doubles the time of an emulated request. The garbage collector cannot stop such
// a call, so none may wait for anything that another goroutine does.
type descriptor int

func open(path string, flags int) (descriptor, error) {
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_CLOEXEC|flags, 0)
	if err != nil {
		return 0, &os.PathError{Op: "open", Path: path, Err: err}
	}
	return descriptor(fd), nil
}

// transfer is read, write, or either at the start of the file.
func (d descriptor) transfer(call uintptr, b []byte) (int, error) {
	for {
		n, _, errno := unix.RawSyscall6(call, uintptr(d), uintptr(unsafe.Pointer(&b[0])), uintptr(len(b)), 0, 0, 0)
		switch errno {
		case 0:
			return int(n), nil
		case unix.EINTR:
		default:
			return 0, errno
		}
	}
}

func (d descriptor) Read(b []byte) (int, error) {
	n, err := d.transfer(unix.SYS_READ, b)
	if n == 0 && err == nil {
		return 0, io.EOF
	}
	return n, err
}

func (d descriptor) writeAll(b []byte) error {
	for len(b) > 0 {
		n, err := d.transfer(unix.SYS_WRITE, b)
		if err != nil {
			return err
		}
		b = b[n:]
	}
	return nil
}

// transferWhole is pread or pwrite of all of b, at the start of the file.
func (d descriptor) transferWhole(call uintptr, b []byte) error {
	n, err := d.transfer(call, b)
	if err == nil && n < len(b) {
		return io.ErrUnexpectedEOF
	}
	return err
}

// awaitBriefly waits for input, and reports false if none has come for some milliseconds.
func (d descriptor) awaitBriefly() bool {
	watched, limit := unix.PollFd{Fd: int32(d), Events: unix.POLLIN}, unix.Timespec{Nsec: 8e6}
	n, _, errno := unix.RawSyscall6(unix.SYS_PPOLL, uintptr(unsafe.Pointer(&watched)), 1, uintptr(unsafe.Pointer(&limit)), 0, 0, 0)
	return n > 0 || errno != 0
}

// await waits for input for as long as it takes, and lets the scheduler know.
func (d descriptor) await() {
	_, _ = unix.Poll([]unix.PollFd{{Fd: int32(d), Events: unix.POLLIN}}, -1) // the read that follows reports any error
}

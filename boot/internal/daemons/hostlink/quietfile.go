package hostlink

import (
	"cmp"
	"io"
	"os"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A quietFile reads and writes a file in non-blocking mode without telling Go's scheduler of each call.
// The scheduler would wake its monitor thread, which costs an emulated stream a third of its speed.
type quietFile struct {
	io.Closer
	raw syscall.RawConn
}

func quietly(f *os.File) quietFile {
	raw, _ := f.SyscallConn() // it fails only for a nil file
	return quietFile{f, raw}
}

func (q quietFile) Read(b []byte) (int, error) {
	n, err := transfer(q.raw.Read, unix.SYS_READ, b)
	if n == 0 && err == nil && len(b) > 0 {
		return 0, io.EOF
	}
	return n, err
}

func (q quietFile) Write(b []byte) (written int, err error) {
	for written < len(b) && err == nil {
		var n int
		n, err = transfer(q.raw.Write, unix.SYS_WRITE, b[written:])
		written += n
	}
	return written, err
}

// transfer makes one read or write. whenReady tries it again each time that the file may have become ready.
func transfer(whenReady func(try func(fd uintptr) (done bool)) error, call uintptr, b []byte) (int, error) {
	var n uintptr
	var errno unix.Errno
	err := whenReady(func(fd uintptr) bool {
		for errno = unix.EINTR; errno == unix.EINTR; {
			n, _, errno = unix.RawSyscall(call, fd, uintptr(unsafe.Pointer(unsafe.SliceData(b))), uintptr(len(b)))
		}
		return errno != unix.EAGAIN
	})
	if err != nil || errno != 0 {
		return 0, cmp.Or[error](err, errno)
	}
	return int(n), nil
}

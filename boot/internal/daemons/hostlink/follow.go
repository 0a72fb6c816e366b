package hostlink

import (
	"context"
	"errors"
	"io"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// follow passes to send all that path holds and all that is appended to it,
// until send fails, or ctx has ended and nothing is left. send may keep the bytes.
func follow(ctx context.Context, path string, send func([]byte) error) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	appended, err := newWatch(path, unix.IN_MODIFY)
	if err != nil {
		return err
	}
	defer func() { go appended.close() }() // that waits out an RCU grace period
	defer context.AfterFunc(ctx, func() { _ = appended.inotify.SetReadDeadline(time.Now()) })()
	buf := make([]byte, 8<<10)
	for {
		ended := ctx.Err() != nil
		n, err := f.Read(buf)
		switch {
		case n > 0:
			err = send(append([]byte(nil), buf[:n]...))
		case errors.Is(err, io.EOF) && ended:
			return nil
		case errors.Is(err, io.EOF):
			err = appended.wait()
		}
		if err != nil && !errors.Is(err, os.ErrDeadlineExceeded) {
			return err
		}
	}
}

// A watch tells when a file or folder has changed.
type watch struct {
	inotify *os.File
	buf     [1024]byte
}

func newWatch(path string, mask uint32) (*watch, error) {
	fd, err := unix.InotifyInit1(unix.IN_CLOEXEC | unix.IN_NONBLOCK)
	if err != nil {
		return nil, os.NewSyscallError("inotify_init1", err)
	}
	if _, err := unix.InotifyAddWatch(fd, path, mask); err != nil {
		return nil, errors.Join(&os.PathError{Op: "watch", Path: path, Err: err}, unix.Close(fd))
	}
	return &watch{inotify: os.NewFile(uintptr(fd), "inotify")}, nil
}

func (w *watch) wait() error {
	_, err := w.inotify.Read(w.buf[:])
	return err
}

func (w *watch) close() { _ = w.inotify.Close() }

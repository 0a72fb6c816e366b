package adbd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// push receives a file or a symbolic link. The request is "PATH,MODE".
func (y syncSession) push(request string) error {
	comma := strings.LastIndexByte(request, ',')
	mode, err := strconv.ParseUint(request[comma+1:], 0, 32)
	if comma <= 0 || err != nil {
		return fmt.Errorf("%q is not a path, a comma and a mode", request)
	}
	path := request[:comma]
	// Not filepath.Dir, which would resolve ".." without regard to links.
	dir, _ := filepath.Split(path)
	if err := os.MkdirAll(dir+".", 0o755); err != nil {
		return err
	}
	temp := dir + ".adb-" + strconv.FormatUint(rand.Uint64(), 36)
	switch existing := stat(path); {
	case mode&unix.S_IFMT == unix.S_IFLNK:
		err = y.install(path, temp, y.receiveLink)
	case existing.errno == 0 && existing.Mode&unix.S_IFMT != unix.S_IFREG:
		err = y.receiveInPlace(path)
	default:
		err = y.install(path, temp, func(temp string) (time.Time, error) { return y.receiveFile(dir, temp, uint32(mode)&0o777) })
	}
	if errno, ok := errors.AsType[unix.Errno](err); ok {
		return fmt.Errorf("write %s: %w", path, errno) // not the temporary name
	} else if err != nil {
		return err
	}
	y.write(syncOkay, number(0))
	return nil
}

// install has receive make temp, which takes path's place only once it is whole.
func (y syncSession) install(path, temp string, receive func(temp string) (time.Time, error)) error {
	modified, err := receive(temp)
	if err == nil {
		// A file system that cannot keep the time still keeps the file.
		if ts, err := unix.TimeToTimespec(modified); err == nil {
			_ = unix.UtimesNanoAt(unix.AT_FDCWD, temp, []unix.Timespec{ts, ts}, unix.AT_SYMLINK_NOFOLLOW)
		}
		err = unix.Rename(temp, path)
	}
	if err != nil {
		os.Remove(temp)
	}
	return err
}

// receive copies DATA messages to w until DONE, which gives the file's time.
func (y syncSession) receive(w io.Writer) (time.Time, error) {
	for {
		kind, n, err := y.readHeader()
		switch {
		case err != nil:
			return time.Time{}, err
		case kind == syncDone:
			return time.Unix(int64(n), 0), nil
		case kind != syncData:
			return time.Time{}, fmt.Errorf("got %v of %d bytes in place of a file's data", kind, n)
		case n > maxPushedPiece:
			return time.Time{}, fmt.Errorf("a piece of %d bytes is over the limit of %d; send the file in smaller ones", n, maxPushedPiece)
		}
		if err := cmp.Or(y.in.copyTo(w, n)); err != nil {
			return time.Time{}, err
		}
	}
}

// receiveFile keeps the file nameless while it is written, where the file system
// can, so that nothing is left of it even if adbd is killed or the power fails.
func (y syncSession) receiveFile(dir, temp string, perm uint32) (time.Time, error) {
	f, err := os.OpenFile(dir+".", os.O_WRONLY|unix.O_TMPFILE, 0o600)
	nameless := err == nil
	if !nameless {
		if f, err = os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600); err != nil {
			return time.Time{}, err
		}
	}
	defer f.Close()
	modified, err := y.receive(f)
	if err != nil {
		return modified, err
	}
	_ = f.Chmod(os.FileMode(perm)) // FAT refuses
	if err := f.Sync(); err != nil || !nameless {
		return modified, err
	}
	return modified, unix.Linkat(unix.AT_FDCWD, fmt.Sprintf("/proc/self/fd/%d", f.Fd()), unix.AT_FDCWD, temp, unix.AT_SYMLINK_FOLLOW)
}

func (y syncSession) receiveLink(temp string) (time.Time, error) {
	var target linkTarget
	modified, err := y.receive(&target)
	if err != nil {
		return modified, err
	}
	return modified, unix.Symlink(strings.TrimRight(string(target), "\x00"), temp)
}

// A linkTarget collects no more than a path can hold.
type linkTarget []byte

func (t *linkTarget) Write(b []byte) (int, error) {
	if len(*t)+len(b) > unix.PathMax {
		return 0, unix.ENAMETOOLONG
	}
	*t = append(*t, b...)
	return len(b), nil
}

// receiveInPlace writes to a device or a pipe, which must not be replaced.
func (y syncSession) receiveInPlace(path string) error {
	// Without O_NONBLOCK, a pipe that nobody reads would hold this for ever.
	f, err := os.OpenFile(path, os.O_WRONLY|unix.O_NOCTTY|unix.O_NONBLOCK, 0)
	if err != nil {
		return err
	}
	// Nor may one whose reader has stalled outlast the client.
	defer context.AfterFunc(y.in.ctx, func() { f.Close() })()
	_, err = y.receive(f)
	return cmp.Or(err, f.Close())
}

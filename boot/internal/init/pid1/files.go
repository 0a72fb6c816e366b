package pid1

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/init/fsmgr"
	"github.com/zygoboot/zygoboot/internal/initlang/argument"
	"github.com/zygoboot/zygoboot/rc"
)

// The commands of this file run as root in folders that others can write to,
// so, like Android's, they do not follow a symbolic link at the end of a path.

const (
	// maxCopy is far above any file that a script copies, and ends a device that has no end.
	maxCopy = 16 << 20
	// stallTimeout is how long a pipe or a device may take no data.
	stallTimeout = time.Second
)

var errSymlink = errors.New("it is a symbolic link, which init does not follow")

func chmod(args []string) error {
	mode, err := argument.ParseMode(args[0])
	if err != nil {
		return err
	}
	return setMode(args[1], mode)
}

func setMode(name string, mode uint32) error {
	fd, err := unix.Open(name, unix.O_PATH|unix.O_NOFOLLOW|unix.O_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	var stat unix.Stat_t
	if unix.Fstat(fd, &stat) == nil && stat.Mode&unix.S_IFMT == unix.S_IFLNK {
		return errSymlink
	}
	// Before Linux 6.6 this is the only chmod that cannot be led through a link.
	return unix.Chmod(fmt.Sprint("/proc/self/fd/", fd), mode)
}

func chown(args []string) error {
	c, err := argument.ParseChown(args)
	if err != nil {
		return err
	}
	return setOwner(c.Path, c.Owner)
}

func setOwner(name string, o argument.Owner) error {
	return unix.Lchown(name, int(int32(o.UID)), int(int32(o.GID)))
}

// mkdir also gives a folder that exists its mode and owner.
func mkdir(args []string) error {
	m, err := argument.ParseMkdir(args)
	if err != nil {
		return err
	}
	if err := unix.Mkdir(m.Path, m.Mode); err != nil && !errors.Is(err, unix.EEXIST) {
		return err
	}
	var stat unix.Stat_t
	if err := unix.Lstat(m.Path, &stat); err != nil {
		return err
	}
	if stat.Mode&unix.S_IFMT != unix.S_IFDIR {
		return errors.New("it exists and is not a folder")
	}
	newOwner := m.UID != argument.Unchanged && m.UID != stat.Uid || m.GID != argument.Unchanged && m.GID != stat.Gid
	if newOwner {
		if err := setOwner(m.Path, m.Owner); err != nil {
			return err
		}
	}
	if newOwner || stat.Mode&0o7777 != m.Mode { // chown may clear the set-ID bits
		return setMode(m.Path, m.Mode)
	}
	return nil
}

func rm(args []string) error    { return unix.Unlink(args[0]) }
func rmdir(args []string) error { return unix.Rmdir(args[0]) }
func write(args []string) error { return writeFile(args[0], []byte(args[1])) }

// symlink, as on Android, takes it as done if something has the name already.
func symlink(args []string) error {
	if err := unix.Symlink(args[0], args[1]); !errors.Is(err, unix.EEXIST) {
		return err
	}
	return nil
}

func copyFile(args []string) error {
	data, err := readFile(args[0])
	if err != nil {
		return err
	}
	return writeFile(args[1], data)
}

// copyPerLine serves files such as a cgroup's tasks, which take one value at a
// time. Their group can write to them, so Android trusts any source here.
func copyPerLine(args []string) error {
	fd, err := unix.Open(args[0], unix.O_RDONLY|unix.O_NONBLOCK|unix.O_NOCTTY|unix.O_CLOEXEC, 0)
	if err != nil {
		return &fs.PathError{Op: "open", Path: args[0], Err: err}
	}
	defer unix.Close(fd)
	data, err := readAll(fd, args[0])
	if err != nil {
		return err
	}
	for line := range bytes.Lines(data) {
		if line = bytes.TrimSuffix(line, []byte("\n")); len(line) > 0 {
			// One process that has gone meanwhile must not hold back the others.
			if failure := writeFile(args[1], line); err == nil {
				err = failure
			}
		}
	}
	return err
}

// open never waits for the other end of a FIFO.
func open(name string, flags int) (int, error) {
	fd, err := unix.Open(name, flags|unix.O_NOFOLLOW|unix.O_NONBLOCK|unix.O_NOCTTY|unix.O_CLOEXEC, 0o600)
	if errors.Is(err, unix.ELOOP) {
		err = errSymlink
	}
	if err != nil {
		return -1, &fs.PathError{Op: "open", Path: name, Err: err}
	}
	return fd, nil
}

// readFile refuses a link, and a file that others could have written.
func readFile(name string) ([]byte, error) {
	fd, err := open(name, unix.O_RDONLY)
	if err != nil {
		return nil, err
	}
	defer unix.Close(fd)
	var stat unix.Stat_t
	if unix.Fstat(fd, &stat) == nil && stat.Mode&0o022 != 0 {
		return nil, fmt.Errorf("%s has mode %04o, and init does not trust a file that its group or others can write", name, stat.Mode&0o7777)
	}
	return readAll(fd, name)
}

// readAll returns what a file holds, or what a device has to give at once.
func readAll(fd int, name string) ([]byte, error) {
	var data []byte
	for chunk := make([]byte, 16<<10); len(data) <= maxCopy; {
		switch n, err := unix.Read(fd, chunk); {
		case n > 0:
			data = append(data, chunk[:n]...)
		case err == nil || errors.Is(err, unix.EAGAIN):
			return data, nil
		case !errors.Is(err, unix.EINTR):
			return nil, &fs.PathError{Op: "read", Path: name, Err: err}
		}
	}
	return nil, fmt.Errorf("%s holds more than %d MiB; use exec with cp or dd", name, maxCopy>>20)
}

func writeFile(name string, data []byte) error {
	fd, err := open(name, unix.O_WRONLY|unix.O_CREAT|unix.O_TRUNC)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	for len(data) > 0 && err == nil {
		var n int
		switch n, err = unix.Write(fd, data); {
		case n > 0:
			data = data[n:]
		case err == nil:
			err = io.ErrShortWrite
		case errors.Is(err, unix.EAGAIN), errors.Is(err, unix.EINTR):
			if n, _ := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLOUT}}, int(stallTimeout.Milliseconds())); n != 0 {
				err = nil
			}
		}
	}
	if err != nil {
		return &fs.PathError{Op: "write", Path: name, Err: err}
	}
	return nil
}

func waitForFile(d *daemon, c rc.Statement) *task {
	w, err := argument.ParseWait(c.Args)
	if err != nil {
		return finished(err)
	}
	timeout := d.patienceForFile(w.Path, w.Timeout)
	job := d.background(func() error { return fsmgr.WaitFor(w.Path, timeout) })
	return traceWait(c, d.within(timeout+fileTimeout, job)).andThen(func(err error) *task {
		if d.passAbsent(c, err) {
			return finished(nil)
		}
		return finished(err)
	})
}

// readahead fills the page cache while the queue goes on.
func readahead(d *daemon, c rc.Statement) *task {
	fully := len(c.Args) > 1 && c.Args[1] == "--fully"
	d.background(func() error { return prefetch(c.Args[0], fully) }).then(func(err error) { d.commandFailed(c, err) })
	return finished(nil)
}

func prefetch(root string, fully bool) error {
	return filepath.WalkDir(root, func(name string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() {
			return err
		}
		f, err := os.OpenFile(name, os.O_RDONLY|unix.O_NONBLOCK, 0)
		if err != nil {
			return err
		}
		defer f.Close()
		if fully {
			_, err = io.Copy(io.Discard, f)
			return err
		}
		return unix.Fadvise(int(f.Fd()), 0, 0, unix.FADV_WILLNEED)
	})
}

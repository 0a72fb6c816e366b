package zygotechild

import (
	"fmt"
	"io"
	"iter"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/log"
)

// Descriptors lists what preloaded code has left open. A child gets its own
// copy of each that is on the allow-list, since a shared one has a shared
// offset. In place of any other it gets /dev/null: were the number free, the
// os.File that still holds it would sooner or later close somebody else's.
type Descriptors []descriptor

type descriptor struct {
	number int
	path   string
	flags  int
	offset int64
	barred string // what /dev/null stands in for
}

// allowed reports whether children may keep the file at path open with flags.
func allowed(path string, flags int) bool {
	switch path {
	case "/dev/null", "/dev/zero", "/dev/random", "/dev/urandom":
		return true
	}
	return flags&unix.O_ACCMODE == unix.O_RDONLY && !strings.HasSuffix(path, " (deleted)") &&
		(strings.HasPrefix(path, "/system/") || strings.HasPrefix(path, "/vendor/"))
}

// AuditDescriptors checks the process's descriptors against the allow-list.
// It passes over those that the zygote calls its own, which children close.
func AuditDescriptors(own []int) (Descriptors, error) {
	log.Close()
	dir, err := unix.Open("/proc/self/fd", unix.O_RDONLY|unix.O_DIRECTORY|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, &os.PathError{Op: "open", Path: "/proc/self/fd", Err: err}
	}
	defer unix.Close(dir)
	names, err := readNames(dir)
	if err != nil {
		return nil, &os.PathError{Op: "read", Path: "/proc/self/fd", Err: err}
	}

	var table Descriptors
	var barred []string
	for _, name := range names {
		fd, _ := strconv.Atoi(name)
		if fd <= unix.Stderr || fd == dir || slices.Contains(own, fd) {
			continue
		}
		path, err := os.Readlink("/proc/self/fd/" + name)
		if err != nil || path == "anon_inode:[eventpoll]" || path == "anon_inode:[eventfd]" {
			continue // closed meanwhile by a finalizer, or the runtime's poller
		}
		d := descriptor{number: fd, path: path}
		if d.flags, err = unix.FcntlInt(uintptr(fd), unix.F_GETFL, 0); err == nil && allowed(path, d.flags) {
			d.offset, _ = unix.Seek(fd, 0, io.SeekCurrent) // devices may have none
		} else {
			barred = append(barred, path)
			d.barred, d.path, d.flags = path, os.DevNull, unix.O_RDWR
		}
		table = append(table, d)
	}
	for _, path := range barred {
		logger.Warnf("%s is open and not on the allow-list, so children get /dev/null in its place; a preload hook should close what it opens", path)
	}
	return table, nil
}

// Barred yields the number and the path of each file that children do not get.
func (table Descriptors) Barred() iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		for _, d := range table {
			if d.barred != "" && !yield(d.number, d.barred) {
				return
			}
		}
	}
}

func (table Descriptors) numbers() []int {
	numbers := make([]int, len(table))
	for i, d := range table {
		numbers[i] = d.number
	}
	return numbers
}

// reopen leaves alone the numbers in keep. One can be in the table too, if a
// finalizer has closed the file that had it at the audit.
func (table Descriptors) reopen(keep ...int) error {
	for _, d := range table {
		if slices.Contains(keep, d.number) {
			continue
		}
		if err := d.reopen(); err != nil {
			return fmt.Errorf("reopen descriptor %d as %s: %w", d.number, d.path, err)
		}
	}
	return nil
}

func (d descriptor) reopen() error {
	fd, err := unix.Open(d.path, d.flags|unix.O_CLOEXEC, 0)
	if err != nil {
		return err
	}
	if d.offset > 0 {
		_, err = unix.Seek(fd, d.offset, io.SeekStart)
	}
	if fd != d.number {
		if err == nil {
			err = unix.Dup3(fd, d.number, unix.O_CLOEXEC)
		}
		unix.Close(fd)
	}
	return err
}

// closeAllBut closes every descriptor but the standard three and keep.
func closeAllBut(keep []int) error {
	slices.Sort(keep)
	first := unix.Stderr + 1
	for _, fd := range append(keep, math.MaxInt32) {
		if fd > first {
			if err := unix.CloseRange(uint(first), uint(fd-1), 0); err != nil {
				return os.NewSyscallError("close_range", err)
			}
		}
		first = max(first, fd+1)
	}
	return nil
}

// SetStdio moves fds, which are none or three, to standard input, output and error.
func SetStdio(fds []int) error {
	for to, fd := range fds {
		if err := unix.Dup3(fd, to, 0); err != nil {
			return os.NewSyscallError("dup3", err)
		}
		unix.Close(fd)
	}
	return nil
}

// readNames lists an open folder.
func readNames(dir int) (names []string, err error) {
	var buf [1024]byte
	for {
		n, err := unix.ReadDirent(dir, buf[:])
		if n <= 0 {
			return names, err
		}
		_, _, names = unix.ParseDirent(buf[:n], -1, names)
	}
}

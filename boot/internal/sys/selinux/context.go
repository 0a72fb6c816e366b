package selinux

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/ctlfile"
)

const (
	labelAttribute = "security.selinux"
	threadAttrs    = "/proc/thread-self/attr/"
)

// Current returns the calling process's context.
func Current() (string, error) { return readFile("/proc/self/attr/current") }

// ProcessContext returns the context of a process or a thread.
func ProcessContext(pid int) (string, error) {
	return readFile("/proc/" + strconv.Itoa(pid) + "/attr/current")
}

// PeerContext returns the context of the process at the other end of a socket.
func PeerContext(fd int) (string, error) {
	context, err := unix.GetsockoptString(fd, unix.SOL_SOCKET, unix.SO_PEERSEC)
	return context, os.NewSyscallError("getsockopt", err)
}

// SetCurrent changes the context of the calling process, which must have one thread.
func SetCurrent(context string) error { return setAttribute("current", context) }

// SetExec sets the context of the next program that the calling thread, or a child of it, executes.
func SetExec(context string) error { return setAttribute("exec", context) }

// WithSocketContext calls create, and gives that context to the sockets that it makes. "" leaves them the caller's.
func WithSocketContext(context string, create func() error) error {
	if context == "" {
		return create()
	}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if err := setAttribute("sockcreate", context); err != nil {
		return err
	}
	return errors.Join(create(), setAttribute("sockcreate", "\n"))
}

func setAttribute(name, context string) error {
	if err := ctlfile.Write(threadAttrs+name, context); err != nil {
		return fmt.Errorf("take the context %s: %w", context, explain(errors.Unwrap(err)))
	}
	return nil
}

// Label returns the context of a file or, if it is a symbolic link, of the link.
func Label(path string) (string, error) { return readAttribute(unix.Lgetxattr, path, labelAttribute) }

// TargetLabel is [Label] for what a link leads to.
func TargetLabel(path string) (string, error) {
	return readAttribute(unix.Getxattr, path, labelAttribute)
}

func readAttribute(get func(path, name string, value []byte) (int, error), path, name string) (string, error) {
	value := make([]byte, 128)
	n, err := get(path, name, value)
	if errors.Is(err, unix.ERANGE) {
		value = make([]byte, 8<<10) // room for every category
		n, err = get(path, name, value)
	}
	if err != nil {
		return "", &fs.PathError{Op: "read the label of", Path: path, Err: err}
	}
	return strings.TrimRight(string(value[:n]), "\x00"), nil
}

// SetLabel sets what [Label] returns.
func SetLabel(path, context string) error {
	if err := unix.Lsetxattr(path, labelAttribute, []byte(context+"\x00"), 0); err != nil {
		return fmt.Errorf("label %s as %s: %w", path, context, explain(err))
	}
	return nil
}

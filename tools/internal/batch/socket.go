package batch

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"

	"golang.org/x/sys/unix"
)

// Variable names the batch's socket to the programs below it.
const Variable = "ZYGOBOOT_BATCH"

// A socket has no name in any folder. Others reach it through this process's descriptor in /proc. So
// the kernel lets only the same user and root connect, and nothing is left however this process ends.
type socket struct {
	*net.UnixListener
	file *os.File
}

func listen() (*socket, error) {
	name, err := os.MkdirTemp("", "zygoboot-batch-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(name)
	dir, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	// The folder's own name may be longer than a socket's address can be.
	path := procPath(dir) + "/socket"
	listener, err := net.ListenUnix("unix", &net.UnixAddr{Name: path})
	if err != nil {
		return nil, err
	}
	listener.SetUnlinkOnClose(false)
	file, err := os.OpenFile(path, unix.O_PATH, 0)
	if err = errors.Join(err, os.Chmod(path, 0o600)); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	return &socket{listener, file}, nil
}

func procPath(f *os.File) string { return fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), f.Fd()) }

func (s *socket) address() string { return procPath(s.file) }

func (s *socket) close() {
	_ = s.Close() // neither holds any data
	_ = s.file.Close()
}

func dial(address string) (net.Conn, error) {
	conn, err := net.Dial("unix", address)
	const remedy = "unset " + Variable + " for a machine of its own"
	switch {
	case err == nil:
		return conn, nil
	case errors.Is(err, fs.ErrPermission):
		return nil, errors.New("the batch that this exec runs in is another user's; " + remedy)
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, unix.ECONNREFUSED):
		return nil, errors.New("the batch that this exec runs in has ended, or is outside its container; " + remedy)
	}
	return nil, fmt.Errorf("reaching the batch: %w; %s", err, remedy)
}

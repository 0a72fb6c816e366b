package scratch

import (
	"errors"
	"net"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// Listen makes a listening Unix socket that is in no folder, for another process to
// inherit. Only this user can connect to it, at the [Path] of name.
func (fs *Files) Listen() (listener, name *os.File, err error) {
	private, err := os.MkdirTemp("", "zygoboot")
	if err != nil {
		return nil, nil, err
	}
	defer os.RemoveAll(private)
	dir, err := os.Open(private)
	if err != nil {
		return nil, nil, err
	}
	defer dir.Close()
	// A socket's path holds 107 bytes, which the folder's own may exceed.
	address := &net.UnixAddr{Name: filepath.Join(Path(dir), "zygoboot.socket")}
	l, err := net.ListenUnix("unix", address)
	if err != nil {
		return nil, nil, err
	}
	defer l.Close()
	if name, err = os.OpenFile(address.Name, unix.O_PATH, 0); err != nil {
		return nil, nil, err
	}
	if listener, err = l.File(); err != nil {
		return nil, nil, errors.Join(err, name.Close())
	}
	*fs = append(*fs, listener, name)
	return listener, name, nil
}

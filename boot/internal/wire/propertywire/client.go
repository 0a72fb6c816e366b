package propertywire

import (
	"errors"
	"fmt"
	"io"

	"golang.org/x/sys/unix"
)

// Send makes a request of the service at socket and waits for the answer. A
// refusal is returned as a [Result]. It stays clear of Go's poller, so a zygote may call it.
func Send(socket string, r Request) error {
	if err := r.Check(); err != nil {
		return err
	}
	fd, err := unix.Socket(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return fmt.Errorf("socket: %w", err)
	}
	defer unix.Close(fd)
	for err = unix.EINTR; errors.Is(err, unix.EINTR); {
		err = unix.Connect(fd, &unix.SockaddrUnix{Name: socket})
	}
	if err != nil {
		return fmt.Errorf("connect to %s: %w", socket, err)
	}
	// A service that refuses early hangs up on the request, but its answer is still there to read.
	for b := r.Append(nil); len(b) > 0; {
		n, err := unix.SendmsgN(fd, b, nil, nil, unix.MSG_NOSIGNAL)
		if err != nil && !errors.Is(err, unix.EINTR) {
			break
		}
		b = b[n:]
	}
	result, err := readWord(descriptor(fd))
	if err != nil {
		return fmt.Errorf("no answer from %s: %w", socket, err)
	}
	if Result(result) != Success {
		return Result(result)
	}
	return nil
}

// descriptor reads a blocking socket.
type descriptor int

func (d descriptor) Read(b []byte) (int, error) {
	for {
		switch n, err := unix.Read(int(d), b); {
		case errors.Is(err, unix.EINTR):
		case err != nil:
			return 0, err
		case n == 0:
			return 0, io.EOF
		default:
			return n, nil
		}
	}
}

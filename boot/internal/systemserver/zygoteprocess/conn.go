package zygoteprocess

import (
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/wire/zygotewire"
)

// A Conn is a connection to one socket of one zygote, made on first use and
// again after a failure. It is not safe for concurrent use.
type Conn struct {
	Path    string
	Timeout time.Duration // for the zygote to listen, and again for each reply
	Pool    bool          // whether Path is a pool's socket

	fd   socket
	open bool
}

// Spawn asks for a process. stdio is empty, or the three descriptors that
// become its standard input, output and error.
func (c *Conn) Spawn(req *zygotewire.Spawn, stdio ...int) (res zygotewire.Result, err error) {
	err = c.call(req.Arguments(), stdio, func(r io.Reader) (err error) {
		if c.Pool {
			res.PID, err = zygotewire.ReadInt(r)
		} else {
			res, err = zygotewire.ReadResult(r)
		}
		return err
	})
	if err == nil && res.PID < 0 {
		err = ErrRefused
	}
	return res, err
}

// QueryString makes a query whose reply is a string.
func (c *Conn) QueryString(q zygotewire.Query) (reply string, err error) {
	err = c.call([]string{string(q)}, nil, func(r io.Reader) (err error) {
		reply, err = zygotewire.ReadString(r)
		return err
	})
	return reply, err
}

// QueryInt makes a query whose reply is a number.
func (c *Conn) QueryInt(q zygotewire.Query) (reply int, err error) {
	err = c.call([]string{string(q)}, nil, func(r io.Reader) (err error) {
		reply, err = zygotewire.ReadInt(r)
		return err
	})
	return reply, err
}

// Close closes the connection, if there is one.
func (c *Conn) Close() {
	if c.open {
		unix.Close(int(c.fd))
		c.open = false
	}
}

func (c *Conn) call(args []string, fds []int, readReply func(io.Reader) error) error {
	msg, err := zygotewire.Frame(args)
	if err != nil {
		return err
	}
	if err = c.send(msg, fds); err == nil {
		err = readReply(c.fd)
	}
	if err != nil {
		c.Close() // a late reply would be taken for the next request's
		return fmt.Errorf("%s: %w", c.Path, err)
	}
	return nil
}

// send retries until a zygote has the request. Once one has, it is never sent
// again, since that might start the process twice.
func (c *Conn) send(msg []byte, fds []int) error {
	deadline := time.Now().Add(c.Timeout)
	for pause := time.Millisecond; ; pause = min(2*pause, 50*time.Millisecond) {
		err := c.connect()
		if err == nil {
			err = c.fd.send(msg, fds)
		}
		if !errors.Is(err, unix.ENOENT) && !errors.Is(err, unix.ECONNREFUSED) && !errors.Is(err, unix.EPIPE) {
			return err
		}
		if time.Now().After(deadline) {
			return fmt.Errorf("no zygote listened within %v: %w", c.Timeout, err)
		}
		c.Close()
		time.Sleep(pause)
	}
}

func (c *Conn) connect() error {
	if c.open {
		return nil
	}
	fd, err := unix.Socket(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return os.NewSyscallError("socket", err)
	}
	timeout := unix.NsecToTimeval(c.Timeout.Nanoseconds())
	err = errors.Join(
		unix.SetsockoptTimeval(fd, unix.SOL_SOCKET, unix.SO_RCVTIMEO, &timeout),
		unix.SetsockoptTimeval(fd, unix.SOL_SOCKET, unix.SO_SNDTIMEO, &timeout),
	)
	if err == nil {
		_, err = uninterrupted(func() (int, error) { return 0, unix.Connect(fd, &unix.SockaddrUnix{Name: c.Path}) })
	}
	if err != nil {
		unix.Close(fd)
		return os.NewSyscallError("connect", err)
	}
	c.fd, c.open = socket(fd), true
	return nil
}

// A socket is a blocking descriptor. Package net would cost every app its
// initialization, and the reply a trip through the poller.
type socket int

func (s socket) send(msg []byte, fds []int) error {
	var rights []byte
	if len(fds) > 0 {
		rights = unix.UnixRights(fds...)
	}
	for len(msg) > 0 {
		n, err := uninterrupted(func() (int, error) { return unix.SendmsgN(int(s), msg, rights, nil, unix.MSG_NOSIGNAL) })
		if err != nil {
			return err
		}
		msg, rights = msg[n:], nil
	}
	return nil
}

func (s socket) Read(b []byte) (int, error) {
	n, err := uninterrupted(func() (int, error) { return unix.Read(int(s), b) })
	if n == 0 && err == nil {
		err = errors.New("the zygote hung up")
	}
	return n, err
}

// uninterrupted repeats call after a signal, which the kernel does not do by
// itself on a socket that has a timeout.
func uninterrupted(call func() (int, error)) (int, error) {
	for {
		switch n, err := call(); {
		case err == nil:
			return n, nil
		case errors.Is(err, unix.EAGAIN):
			return 0, os.ErrDeadlineExceeded
		case !errors.Is(err, unix.EINTR):
			return 0, err
		}
	}
}

// Package localsocket reaches the device's own sockets, named as `adb forward` names them.
//
//	socket, err := localsocket.Dial(ctx, "tcp", "8080")
//
// It does without package net, whose start-up every daemon of the multi-call binary would pay for.
package localsocket

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// parse reads the two halves of a socket's name.
func parse(kind, name string) (domain int, addr unix.Sockaddr, err error) {
	switch kind {
	case "localfilesystem":
	case "localabstract":
		name = "@" + name
	case "local", "localreserved":
		name = "/dev/socket/" + name
	case "tcp":
		port, err := strconv.ParseUint(strings.TrimPrefix(strings.TrimPrefix(name, "localhost:"), "127.0.0.1:"), 10, 16)
		if err != nil {
			return 0, nil, fmt.Errorf("%q is not a port of the device itself", name)
		}
		return unix.AF_INET, &unix.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}, Port: int(port)}, nil
	default:
		return 0, nil, fmt.Errorf("unknown socket specification %.40q", kind)
	}
	return unix.AF_UNIX, &unix.SockaddrUnix{Name: name}, nil
}

// Dial connects to a socket such as "tcp", "8080".
func Dial(ctx context.Context, kind, name string) (*os.File, error) {
	domain, addr, err := parse(kind, name)
	if err != nil {
		return nil, err
	}
	fd, err := connectLocally(ctx, domain, addr)
	if inet, ok := addr.(*unix.SockaddrInet4); ok && errors.Is(err, unix.ECONNREFUSED) {
		// A server that listens on "localhost" may have been given ::1.
		if fd6, err6 := connectLocally(ctx, unix.AF_INET6, &unix.SockaddrInet6{Addr: [16]byte{15: 1}, Port: inet.Port}); err6 == nil {
			fd, err = fd6, nil
		}
	}
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(fd), kind+":"+name), nil
}

func connectLocally(ctx context.Context, domain int, addr unix.Sockaddr) (fd int, err error) {
	fd, err = unix.Socket(domain, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return -1, err
	}
	// A local connect waits only while the listener's backlog is full. The
	// timeout is for looking up now and then to see whether the client is still there.
	timeout := unix.NsecToTimeval(int64(time.Second))
	err = unix.SetsockoptTimeval(fd, unix.SOL_SOCKET, unix.SO_SNDTIMEO, &timeout)
	for again := err == nil; again; {
		err = cmp.Or(ctx.Err(), unix.Connect(fd, addr))
		again = errors.Is(err, unix.EINTR) || errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EINPROGRESS) || errors.Is(err, unix.EALREADY)
	}
	if err = cmp.Or(err, unix.SetNonblock(fd, true)); err != nil {
		unix.Close(fd)
		return -1, err
	}
	return fd, nil
}

// Listen listens on a socket such as "tcp:0", and returns its port if it
// has one. Android's adbd listens on every address, which would open the host's
// service to a board's whole network.
func Listen(spec string) (listener *os.File, port int, err error) {
	kind, name, _ := strings.Cut(spec, ":")
	domain, addr, err := parse(kind, name)
	if err != nil {
		return nil, 0, err
	}
	fd, err := unix.Socket(domain, unix.SOCK_STREAM|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, 0)
	if err != nil {
		return nil, 0, err
	}
	if local, ok := addr.(*unix.SockaddrUnix); ok && kind != "localabstract" {
		err = bindFile(fd, local)
	} else {
		err = cmp.Or(unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1), unix.Bind(fd, addr))
	}
	if err == nil {
		err = unix.Listen(fd, unix.SOMAXCONN)
	}
	if err == nil {
		addr, err = unix.Getsockname(fd)
	}
	if err != nil {
		unix.Close(fd)
		return nil, 0, err
	}
	if inet, ok := addr.(*unix.SockaddrInet4); ok {
		port = inet.Port
	}
	return os.NewFile(uintptr(fd), spec), port, nil
}

// bindFile replaces an earlier socket of that name, but no other file, and lets everyone connect.
func bindFile(fd int, addr *unix.SockaddrUnix) error {
	if info, err := os.Lstat(addr.Name); err == nil && info.Mode().Type() == os.ModeSocket {
		_ = unix.Unlink(addr.Name) // if this fails, so does the next
	}
	if err := unix.Bind(fd, addr); err != nil {
		return err
	}
	return unix.Chmod(addr.Name, 0o666)
}

// acceptPause follows a failure to accept, for descriptors or memory to come free.
const acceptPause = 100 * time.Millisecond

// Accept waits for a connection, until the listener is closed or its deadline passes.
func Accept(listener *os.File) (*os.File, error) {
	raw, err := listener.SyscallConn()
	if err != nil {
		return nil, err
	}
	for ; ; time.Sleep(acceptPause) {
		var socket *os.File
		var errAccept error
		err := raw.Read(func(fd uintptr) bool {
			socket, errAccept = accept(fd, listener.Name())
			return !errors.Is(errAccept, unix.EAGAIN)
		})
		if err != nil || errAccept == nil {
			return socket, err
		}
	}
}

// AcceptWaiting takes a connection that has been made already, whatever the listener's deadline.
func AcceptWaiting(listener *os.File) (socket *os.File, err error) {
	raw, err := listener.SyscallConn()
	if err != nil {
		return nil, err
	}
	errControl := raw.Control(func(fd uintptr) { socket, err = accept(fd, listener.Name()) })
	return socket, cmp.Or(errControl, err)
}

func accept(listener uintptr, name string) (*os.File, error) {
	fd, _, err := unix.Accept4(int(listener), unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK)
	if err != nil {
		return nil, os.NewSyscallError("accept", err)
	}
	return os.NewFile(uintptr(fd), name), nil
}

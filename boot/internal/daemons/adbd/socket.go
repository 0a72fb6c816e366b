package adbd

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

// listen uses IPv4 only: over IPv6 any process can connect from an address that
// is not the device's, and so pass for a remote one.
func listen(port int) (int, error) {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return -1, err
	}
	// Accepted sockets inherit these. The probes free the shells of a host that vanished.
	err = cmp.Or(
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1),
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_KEEPALIVE, 1),
		unix.SetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_KEEPIDLE, 60),
		unix.SetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_NODELAY, 1),
		unix.Bind(fd, &unix.SockaddrInet4{Port: port}),
		unix.Listen(fd, maxConnections),
	)
	if err != nil {
		unix.Close(fd)
		return -1, err
	}
	return fd, nil
}

var errLocalPeer = errors.New("refused a connection from the device itself")

// acceptRemote accepts a connection, unless it comes from a process on this
// device: any app may open a socket, and adbd would give it a root shell.
func acceptRemote(listener int) (*os.File, error) {
	fd, from, err := unix.Accept4(listener, unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK)
	if err != nil {
		return nil, err
	}
	peer, ok := from.(*unix.SockaddrInet4)
	if !ok || !isRemote(peer.Addr) {
		unix.Close(fd)
		return nil, errLocalPeer
	}
	a := peer.Addr
	return os.NewFile(uintptr(fd), fmt.Sprintf("%d.%d.%d.%d:%d", a[0], a[1], a[2], a[3], peer.Port)), nil
}

// isRemote asks the kernel, by binding to the address. In doubt the answer is no.
func isRemote(addr [4]byte) bool {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return false
	}
	defer unix.Close(fd)
	return errors.Is(unix.Bind(fd, &unix.SockaddrInet4{Addr: addr}), unix.EADDRNOTAVAIL)
}

// parseSocket reads the device's side of `adb forward` and `adb reverse`.
func parseSocket(kind, name string) (domain int, addr unix.Sockaddr, err error) {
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

func dial(ctx context.Context, kind, name string) (*os.File, error) {
	domain, addr, err := parseSocket(kind, name)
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

// listenLocally listens on a socket such as "tcp:0", and returns its port if it
// has one. Android's adbd listens on every address, which would open the host's
// service to a board's whole network.
func listenLocally(spec string) (listener *os.File, port int, err error) {
	kind, name, _ := strings.Cut(spec, ":")
	domain, addr, err := parseSocket(kind, name)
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
	if lstat(addr.Name).Mode&unix.S_IFMT == unix.S_IFSOCK {
		_ = unix.Unlink(addr.Name) // if this fails, so does the next
	}
	if err := unix.Bind(fd, addr); err != nil {
		return err
	}
	return unix.Chmod(addr.Name, 0o666)
}

package adbd

import (
	"cmp"
	"errors"
	"fmt"
	"os"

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

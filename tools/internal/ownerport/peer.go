package ownerport

import (
	"cmp"
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"os"

	"golang.org/x/sys/unix"
)

var errPeerGone = errors.New("the other end has closed its socket")

// peerUID returns the user who made the socket at the other end of a loopback connection.
func peerUID(conn *net.TCPConn) (uint32, error) {
	ours, theirs := addrPort(conn.LocalAddr()), addrPort(conn.RemoteAddr())
	peer, err := findSocket(theirs, ours)
	if err != nil {
		return 0, err
	}
	// A socket that was closed has no inode, and the kernel calls it root's.
	// For one that is gone altogether, the kernel offers a listener on the same port.
	if peer.Inode == 0 || peer.ID.RemotePort != bigEndian(ours.Port()) {
		return 0, errPeerGone
	}
	// If our end has been reset, the socket that was found may be a later one with the same ports.
	return peer.UID, checkConnected(conn)
}

func checkConnected(conn *net.TCPConn) error {
	raw, err := conn.SyscallConn()
	if err != nil {
		return err
	}
	var errName error
	err = raw.Control(func(fd uintptr) { _, errName = unix.Getpeername(int(fd)) })
	return cmp.Or(err, errName)
}

func addrPort(addr net.Addr) netip.AddrPort { return addr.(*net.TCPAddr).AddrPort() }

// These are the kernel's structures of sock_diag(7).
type (
	socketID struct { // inet_diag_sockid
		LocalPort, RemotePort [2]byte
		Local, Remote         [4][4]byte // an IPv4 address is the first of the four
		Interface             uint32
		Cookie                uint64
	}
	query struct { // inet_diag_req_v2
		Header                          unix.NlMsghdr
		Family, Protocol, Extensions, _ uint8
		States                          uint32
		ID                              socketID
	}
	socketInfo struct { // inet_diag_msg
		Family, State, Timer, Retransmits           uint8
		ID                                          socketID
		Expires, Unread, Unacknowledged, UID, Inode uint32
	}
)

const (
	loopbackIndex = 1 // in every network namespace
	anyCookie     = ^uint64(0)
	anyState      = ^uint32(0)
)

// findSocket asks the kernel for the TCP socket with these IPv4 addresses. It may be
// an IPv6 socket that has them in their mapped form, as those of Java programs do.
func findSocket(local, remote netip.AddrPort) (info socketInfo, err error) {
	q := query{Family: unix.AF_INET, Protocol: unix.IPPROTO_TCP, States: anyState, ID: socketID{
		LocalPort: bigEndian(local.Port()), RemotePort: bigEndian(remote.Port()),
		Local: [4][4]byte{local.Addr().As4()}, Remote: [4][4]byte{remote.Addr().As4()},
		Interface: loopbackIndex, Cookie: anyCookie,
	}}
	q.Header = unix.NlMsghdr{Len: uint32(binary.Size(q)), Type: unix.SOCK_DIAG_BY_FAMILY, Flags: unix.NLM_F_REQUEST}
	reply, err := ask(q)
	if err != nil {
		return info, os.NewSyscallError("sock_diag", err)
	}
	_, err = binary.Decode(reply, binary.NativeEndian, &info)
	return info, err
}

// ask returns the body of the kernel's reply.
func ask(q query) ([]byte, error) {
	request, err := binary.Append(nil, binary.NativeEndian, q)
	if err != nil {
		return nil, err
	}
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, unix.NETLINK_SOCK_DIAG)
	if err != nil {
		return nil, err
	}
	defer unix.Close(fd)
	// Once it is connected to the kernel, nobody else can send to it. The kernel replies before the write returns.
	if err := unix.Connect(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK}); err != nil {
		return nil, err
	}
	if _, err := unix.Write(fd, request); err != nil {
		return nil, err
	}
	reply := make([]byte, 4096)
	n, _, err := unix.Recvfrom(fd, reply, unix.MSG_DONTWAIT)
	if err != nil {
		return nil, err
	}
	var start struct {
		Header unix.NlMsghdr
		Errno  int32 // of an error, negated
	}
	if _, err := binary.Decode(reply[:n], binary.NativeEndian, &start); err != nil {
		return nil, err
	}
	if start.Header.Type != unix.SOCK_DIAG_BY_FAMILY {
		return nil, unix.Errno(-start.Errno)
	}
	return reply[unix.SizeofNlMsghdr:n], nil
}

func bigEndian(port uint16) [2]byte { return [2]byte{byte(port >> 8), byte(port)} }

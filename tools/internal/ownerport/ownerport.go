// Package ownerport listens on the host's 127.0.0.1 for this user and root alone.
//
//	l, err := ownerport.Listen("adb", 6520)
//	defer l.Close()
//	go l.Serve(func(conn *net.TCPConn) { … })
//
// Any user of a host can connect to a loopback port, and most of ours lead to a
// root shell and the owner's shared folders. The kernel knows who made the socket
// at the other end, so the owner needs no password. In doubt a connection is refused.
package ownerport

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// MaxConnections is how many connections a port serves at once. Further ones wait their turn.
const MaxConnections = 256

// acceptPause follows a failure to accept, for descriptors or memory to come free.
const acceptPause = 100 * time.Millisecond

// ErrInUse says that something else listens on a port.
var ErrInUse = errors.New("the port is in use")

// A Listener is a port that resets every connection but those of its owner and root.
type Listener struct {
	tcp   *net.TCPListener
	owner uint32
}

// Listen takes the port, or any free one for 0. Its errors name the purpose.
func Listen(purpose string, port int) (*Listener, error) {
	address := &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: port}
	tcp, err := net.ListenTCP("tcp4", address)
	if errors.Is(err, unix.EADDRINUSE) {
		return nil, fmt.Errorf("cannot serve %s on %s: %w; choose another", purpose, address, ErrInUse)
	} else if err != nil {
		return nil, fmt.Errorf("cannot serve %s: %w", purpose, err)
	}
	l := &Listener{tcp: tcp, owner: uint32(os.Geteuid())}
	if err := l.checkHost(); err != nil {
		l.Close()
		return nil, fmt.Errorf("cannot keep other users from %s on %s: %w", purpose, address, err)
	}
	return l, nil
}

// checkHost reports now what would otherwise refuse everybody, or admit strangers.
func (l *Listener) checkHost() error {
	if _, err := findSocket(addrPort(l.tcp.Addr()), netip.AddrPortFrom(netip.IPv4Unspecified(), 0)); err != nil {
		return fmt.Errorf("the kernel does not say whose a socket is, which takes CONFIG_INET_DIAG: %w", err)
	}
	return checkNamespace(l.owner)
}

// Port returns the port's number.
func (l *Listener) Port() int { return int(addrPort(l.tcp.Addr()).Port()) }

// Close frees the port. Connections that were accepted go on.
func (l *Listener) Close() { _ = l.tcp.Close() }

// Accept waits for a connection of the owner's or root's. It fails only once the listener is closed.
func (l *Listener) Accept() (*net.TCPConn, error) {
	for {
		conn, err := l.tcp.AcceptTCP()
		switch {
		case errors.Is(err, net.ErrClosed):
			return nil, err
		case err != nil:
			time.Sleep(acceptPause)
		case l.admits(conn):
			return conn, nil
		default:
			Reset(conn)
		}
	}
}

// Serve hands each connection to a goroutine of its own, and closes it when
// handle returns. Serve returns once the listener is closed.
func (l *Listener) Serve(handle func(*net.TCPConn)) {
	for slots := make(chan struct{}, MaxConnections); ; {
		conn, err := l.Accept()
		if err != nil {
			return
		}
		slots <- struct{}{}
		go func() {
			defer func() { <-slots }()
			defer conn.Close()
			handle(conn)
		}()
	}
}

// Reset closes a connection so that the other end gets an error, and does not take it for the end of the data.
func Reset(conn *net.TCPConn) {
	_ = conn.SetLinger(0) // fails only if it is closed already
	_ = conn.Close()
}

func (l *Listener) admits(conn *net.TCPConn) bool {
	uid, err := peerUID(conn)
	return err == nil && (uid == l.owner || uid == 0)
}

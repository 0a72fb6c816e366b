package ownerport

import (
	"errors"
	"net"
	"os"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func listen(t *testing.T) *Listener {
	l, err := Listen("a test", 0)
	must(t, err)
	t.Cleanup(l.Close)
	return l
}

// user is who the tests connect as. It is never root, who is always admitted.
var user = max(os.Geteuid(), 1)

// dial connects with a socket of the user's.
func dial(t *testing.T, l *Listener, family int) *net.TCPConn {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	must(t, unix.Setfsuid(user))
	fd, err := unix.Socket(family, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	must(t, errors.Join(err, unix.Setfsuid(os.Geteuid())))
	file := os.NewFile(uintptr(fd), "client")
	defer file.Close()
	var address unix.Sockaddr = &unix.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}, Port: l.Port()}
	if family == unix.AF_INET6 {
		address = &unix.SockaddrInet6{Addr: [16]byte{10: 0xff, 0xff, 127, 0, 0, 1}, Port: l.Port()}
	}
	must(t, unix.Connect(fd, address))
	conn, err := net.FileConn(file)
	must(t, err)
	t.Cleanup(func() { conn.Close() })
	return conn.(*net.TCPConn)
}

func TestWhoIsAdmitted(t *testing.T) {
	leave := func(*testing.T, *net.TCPConn) {}
	for name, c := range map[string]struct {
		family, owner int
		then          func(*testing.T, *net.TCPConn)
		want          bool
	}{
		"the owner":                   {unix.AF_INET, user, leave, true},
		"the owner, mapped into IPv6": {unix.AF_INET6, user, leave, true},
		"the owner, half closed":      {unix.AF_INET, user, func(t *testing.T, c *net.TCPConn) { must(t, c.CloseWrite()) }, true},
		"a stranger":                  {unix.AF_INET, user + 1, leave, false},
		"a stranger to root":          {unix.AF_INET, 0, leave, false},
		"a stranger, mapped":          {unix.AF_INET6, user + 1, leave, false},
		"a stranger who has closed":   {unix.AF_INET, 0, func(t *testing.T, c *net.TCPConn) { must(t, c.Close()) }, false},
		"a stranger who has reset":    {unix.AF_INET, 0, func(_ *testing.T, c *net.TCPConn) { Reset(c) }, false},
		"a stranger whose port the owner then listens on": {unix.AF_INET, os.Geteuid(), func(t *testing.T, c *net.TCPConn) {
			Reset(c)
			next, err := Listen("a test", int(addrPort(c.LocalAddr()).Port()))
			must(t, err)
			t.Cleanup(next.Close)
		}, false},
	} {
		t.Run(name, func(t *testing.T) {
			l := listen(t)
			l.owner = uint32(c.owner)
			client := dial(t, l, c.family)
			conn, err := l.tcp.AcceptTCP()
			must(t, err)
			defer conn.Close()
			c.then(t, client)
			if got := l.admits(conn); got != c.want {
				t.Errorf("admitted: %v", got)
			}
		})
	}
}

func TestAStrangerIsReset(t *testing.T) {
	l := listen(t)
	l.owner = uint32(user + 1)
	client := dial(t, l, unix.AF_INET)
	go l.Serve(func(*net.TCPConn) {})
	if _, err := client.Read(make([]byte, 1)); !errors.Is(err, unix.ECONNRESET) {
		t.Errorf("got %v", err)
	}
}

func TestAPortInUse(t *testing.T) {
	if _, err := Listen("adb", listen(t).Port()); err == nil || !strings.Contains(err.Error(), "the port is in use") {
		t.Errorf("got %v", err)
	}
}

func TestUserNamespaces(t *testing.T) {
	const host, container = "  0  0 4294967295\n", "0 1000 1\n1 100000 65536\n"
	for _, c := range []struct {
		owner            uint32
		overflow, uidMap string
		isSafe           bool
	}{
		{65534, "65534", host, true},
		{0, "65534", container, true},
		{1000, "65534", container, true},
		{65534, "65534", container, false},
		{65534, "65534", "", false},
		{1000, "0", container, false},
	} {
		if err := checkIDs(c.owner, c.overflow, c.uidMap); (err == nil) != c.isSafe {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

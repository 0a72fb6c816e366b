package propertyservice

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/selinux"
	"github.com/zygoboot/zygoboot/boot/internal/wire/propertywire"
)

const (
	// requestTimeout is how long a client may take to send its request. It is
	// far above Android's, since a busy host can halt an emulated machine for
	// seconds, and a slow client holds up no other.
	requestTimeout = time.Minute
	// maxClients bounds the connections of each class of user, and with them
	// the descriptors and memory that clients can cost init.
	maxClients = 256
	// acceptPause is the wait after accept fails for want of descriptors or memory.
	acceptPause = 100 * time.Millisecond
)

// A peer is the process at the other end of a connection, as the kernel names it.
type peer struct {
	group   int // of processes
	pid     int
	uid     uint32
	context string // SELinux's, if that is on
}

// Listen creates /dev/socket/property_service and serves it until Close.
func (s *Service) Listen() error {
	path := s.path(propertywire.Socket)
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	fd, err := unix.Socket(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, 0)
	if err != nil {
		return fmt.Errorf("listen on %s: %w", path, err)
	}
	err = unix.Bind(fd, &unix.SockaddrUnix{Name: path})
	if err == nil {
		err = errors.Join(unix.Chmod(path, 0o666), unix.Listen(fd, maxClients))
	}
	if err != nil {
		unix.Close(fd)
		return fmt.Errorf("listen on %s: %w", path, err)
	}
	listener := os.NewFile(uintptr(fd), path)
	raw, err := listener.SyscallConn()
	if err != nil {
		return err
	}
	s.mu.Lock()
	s.listener = listener
	s.mu.Unlock()
	go func() {
		// Read sleeps in the poller whenever accept has nothing, and returns once the listener is closed.
		for err := error(nil); err == nil; {
			err = raw.Read(s.accept)
		}
	}()
	return nil
}

// Close stops accepting clients and waits until persist.* is on disk. Get and Set go on working.
func (s *Service) Close() error {
	s.mu.Lock()
	listener := s.listener
	s.listener = nil
	s.mu.Unlock()
	if listener != nil {
		listener.Close()
	}
	return s.Flush()
}

// accept takes one connection, and returns false if there was none.
func (s *Service) accept(listener uintptr) bool {
	fd, _, err := unix.Accept4(int(listener), unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK)
	if errors.Is(err, unix.EAGAIN) {
		return false
	}
	if err != nil {
		time.Sleep(acceptPause)
		return true
	}
	cred, err := unix.GetsockoptUcred(fd, unix.SOL_SOCKET, unix.SO_PEERCRED)
	if err != nil || !s.clients.enter(classOf(cred.Uid)) {
		unix.Close(fd)
		return true
	}
	from := peer{pid: int(cred.Pid), uid: cred.Uid}
	// The client is waiting for its reply now, and may be gone when init looks.
	from.group, _ = unix.Getpgid(from.pid) // if this fails, nobody is named
	if selinux.Enabled() {
		from.context, _ = selinux.PeerContext(fd) // a client with none is refused
	}
	go func() {
		defer s.clients.leave(classOf(cred.Uid))
		s.serve(os.NewFile(uintptr(fd), "property client"), from)
	}()
	return true
}

func (s *Service) serve(conn *os.File, from peer) {
	defer conn.Close()
	_ = conn.SetReadDeadline(time.Now().Add(requestTimeout)) // a non-blocking socket always takes one
	request, err := propertywire.ReadRequest(bufio.NewReaderSize(conn, 256))
	if err == nil {
		err = s.setFor(from, request)
	}
	result := propertywire.Success
	if err != nil {
		result = propertywire.SetFailed
		errors.As(err, &result)
		s.logf("Unable to set property %.100q from uid:%d pid:%d: %v", request.Name, from.uid, from.pid, err)
	}
	if !request.Legacy {
		_, _ = conn.Write(result.Append(nil)) // the client need not have waited
	}
}

// clientCounts counts open connections by class, so that apps cannot crowd out the system.
type clientCounts struct {
	mu   sync.Mutex
	open [classes]int
}

func (c *clientCounts) enter(k class) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.open[k] == maxClients {
		return false
	}
	c.open[k]++
	return true
}

func (c *clientCounts) leave(k class) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.open[k]--
}

package logd

import (
	"bytes"
	"errors"
	"fmt"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

const (
	// maxDatagram holds the largest write that fits a stream's default send buffer.
	maxDatagram = 256 << 10
	// receiveBatch is how many datagrams are taken before readers get a turn.
	receiveBatch = 64
	// catchUpLimit is the most that can have been waiting at any one moment.
	catchUpLimit = logwire.QueueLength + 1
)

// annotationSpace has room for the sender's credentials and the time. It leaves
// none for descriptors, so the kernel discards any that a writer attaches.
var annotationSpace = unix.CmsgSpace(unix.SizeofUcred) + unix.CmsgSpace(int(unsafe.Sizeof(unix.Timeval{})))

// serveWriters stores datagrams until the socket is shut down.
func (s *server) serveWriters() error {
	for {
		s.mu.Lock()
		s.receive(receiveBatch)
		timeout := -1
		if len(s.streams.open) > 0 {
			timeout = int(streamTick.Milliseconds())
		}
		s.mu.Unlock()
		fds := []unix.PollFd{{Fd: int32(s.writers), Events: unix.POLLIN | unix.POLLRDHUP}}
		if _, err := unix.Poll(fds, timeout); err != nil && !errors.Is(err, unix.EINTR) {
			return fmt.Errorf("poll logdw: %w", err)
		}
		if fds[0].Revents&^unix.POLLIN != 0 {
			return errors.New("logdw was shut down")
		}
	}
}

// receive stores up to limit of the datagrams that are waiting, and at most one that comes meanwhile. It needs s.mu.
func (s *server) receive(limit int) {
	began := logwire.Now()
	for range limit {
		n, annotationSize, _, sender, err := unix.Recvmsg(s.writers, s.datagram, s.annotations, unix.MSG_DONTWAIT|unix.MSG_CMSG_CLOEXEC)
		if err != nil {
			s.streams.expireIdle(time.Now())
			return
		}
		origin, ok := parseAnnotations(s.annotations[:annotationSize])
		if !ok {
			continue
		}
		s.file(s.datagram[:n], sender, origin)
		// One that is stamped later than the present was sent before the clock was set back.
		if origin.Time.Compare(began) > 0 && origin.Time.Compare(logwire.Now()) <= 0 {
			return
		}
	}
}

// file stores a datagram, which is text of a stream, a service's output or an entry. It needs s.mu.
func (s *server) file(datagram []byte, sender unix.Sockaddr, origin logwire.Entry) {
	if address, ok := sender.(*unix.SockaddrUnix); ok {
		if kind, ok := logwire.ParseStream(address.Name); ok {
			origin.Payload = datagram
			s.streams.write(kind, record{Entry: origin})
			return
		}
	}
	// Only init may speak for another process.
	if o, ok := logwire.ParseOutput(datagram); ok && origin.PID == 1 {
		s.streams.write(o.Stream, record{Entry: logwire.Entry{PID: o.PID, UID: o.UID, Time: o.Time, Payload: o.Text}, service: o.Tag})
		return
	}
	e, err := logwire.ParseDatagram(datagram)
	if err == nil && (e.Buffer != logwire.Security || isPrivileged(origin.UID)) {
		e.PID, e.UID, e.Payload = origin.PID, origin.UID, bytes.Clone(e.Payload)
		s.add(record{Entry: e})
	}
}

// parseAnnotations returns an entry with the sender and time that the kernel vouches for.
func parseAnnotations(b []byte) (e logwire.Entry, ok bool) {
	messages, _ := unix.ParseSocketControlMessage(b)
	for _, m := range messages {
		switch m.Header.Type {
		case unix.SCM_CREDENTIALS:
			if cred, err := unix.ParseUnixCredentials(&m); err == nil {
				e.PID, e.UID, ok = uint32(cred.Pid), cred.Uid, true
			}
		case unix.SCM_TIMESTAMP:
			e.Time = logwire.TimeOf(time.Unix((*unix.Timeval)(unsafe.Pointer(&m.Data[0])).Unix()))
		}
	}
	return e, ok
}

package log

import (
	"errors"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/wire/eventtag"
	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

// privilegedBuffer is the send buffer of a process that may ask for one. It
// holds some 2,500 messages: all that init says before logd runs.
const privilegedBuffer = 1 << 20

var socket = writer{path: logwire.WriteSocket}

// A writer is the process's connection to logd.
type writer struct {
	path string

	mu      sync.Mutex
	open    bool
	grown   bool // it has asked for the privileged buffer
	fd      int
	dropped int32
}

func (w *writer) send(buffer logwire.Buffer, payload []byte) {
	entry := logwire.Entry{Buffer: buffer, TID: uint32(unix.Gettid()), Time: logwire.Now(), Payload: payload}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.dropped > 0 {
		notice := entry
		notice.Buffer = logwire.Events
		notice.Payload = logwire.Event{Tag: eventtag.Liblog, Value: logwire.Int(w.dropped)}.Append(nil)
		if w.write(notice.AppendDatagram(nil)) == nil {
			w.dropped = 0
		}
	}
	if errors.Is(w.write(entry.AppendDatagram(nil)), unix.EAGAIN) {
		w.dropped++
	}
}

func (w *writer) write(datagram []byte) error {
	if w.open {
		_, err := unix.Write(w.fd, datagram)
		if errors.Is(err, unix.EAGAIN) && !w.grown {
			// Only now, since SELinux reports each daemon that asks for it without leave.
			w.grown = true
			_ = unix.SetsockoptInt(w.fd, unix.SOL_SOCKET, unix.SO_SNDBUFFORCE, privilegedBuffer) // others keep the default
			_, err = unix.Write(w.fd, datagram)
		}
		if err == nil || errors.Is(err, unix.EAGAIN) {
			return err
		}
		w.disconnect() // the socket at the path may be a new one
	}
	fd, err := dial(w.path, "", unix.SOCK_NONBLOCK)
	if err != nil {
		return err
	}
	w.fd, w.open, w.grown = fd, true, false
	_, err = unix.Write(fd, datagram)
	return err
}

func (w *writer) close() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.disconnect()
	w.dropped = 0 // or each child would report them as its own
}

func (w *writer) disconnect() {
	if w.open {
		unix.Close(w.fd)
		w.open = false
	}
}

// dial connects a datagram socket to path, from the given address unless that is empty.
func dial(path, address string, flags int) (int, error) {
	fd, err := unix.Socket(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC|flags, 0)
	if err != nil {
		return -1, err
	}
	if address != "" {
		err = unix.Bind(fd, &unix.SockaddrUnix{Name: address})
	}
	if err == nil {
		err = unix.Connect(fd, &unix.SockaddrUnix{Name: path})
	}
	if err != nil {
		unix.Close(fd)
		return -1, err
	}
	return fd, nil
}

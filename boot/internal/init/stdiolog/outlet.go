package stdiolog

import (
	"os"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

const (
	// sendBuffer bounds how much of one stream can stand before others' messages in logd's queue. The kernel doubles it.
	sendBuffer = 32 << 10
	// maxRate is the bytes a second that one stream may send, so that it cannot keep logd busy.
	maxRate = 1 << 20
)

// An outlet sends one stream to logd. It has a socket of its own, so a flood fills that socket's buffer and no other.
type outlet struct {
	socket string
	conn   *os.File // only the goroutine that sends uses it

	mu        sync.Mutex
	backlog   backlog
	isSending bool
}

// add never waits for logd.
func (o *outlet) add(piece logwire.Output) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.backlog.add(piece)
	if !o.isSending {
		o.isSending = true
		go o.sendAll()
	}
}

func (o *outlet) next() (logwire.Output, bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	var piece logwire.Output
	piece, o.isSending = o.backlog.take()
	return piece, o.isSending
}

func (o *outlet) sendAll() {
	for piece, ok := o.next(); ok; piece, ok = o.next() {
		if o.conn == nil {
			o.conn, _ = dial(o.socket) // init has said at its start why there is no such socket
		}
		if o.conn != nil {
			_, _ = o.conn.Write(piece.AppendDatagram(nil)) // there is nowhere left to complain
		}
		time.Sleep(time.Duration(len(piece.Text)) * time.Second / maxRate)
	}
}

func dial(path string) (*os.File, error) {
	fd, err := unix.Socket(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_SNDBUF, sendBuffer) // the default is bounded too
	if err := unix.Connect(fd, &unix.SockaddrUnix{Name: path}); err != nil {
		unix.Close(fd)
		return nil, err
	}
	return os.NewFile(uintptr(fd), path), nil
}

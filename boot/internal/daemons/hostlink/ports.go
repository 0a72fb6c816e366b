package hostlink

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/localsocket"
	"github.com/zygoboot/zygoboot/internal/control"
)

// ports carries TCP connections between the guest's 127.0.0.1 and the host.
type ports struct {
	mu        sync.Mutex
	listeners map[string]*os.File // by port
}

// answer reports whether the request was one for a port.
func (p *ports) answer(request control.Message, s *control.Stream) bool {
	var err error
	switch port := string(request.Body); request.Type {
	case control.Dial:
		err = dial(port, s)
	case control.Listen:
		err = p.listen(port)
	case control.Accept:
		err = p.accept(port, s)
	case control.Unlisten:
		err = p.listener(port).SetReadDeadline(time.Now())
	default:
		return false
	}
	last := control.Message{Type: control.Done, Body: []byte{0}}
	if err != nil {
		last = control.Message{Type: control.Error, Body: []byte(err.Error())}
	}
	_ = s.Send(last) // a stream that was spliced is closed already
	return true
}

func dial(port string, s *control.Stream) error {
	socket, err := localsocket.Dial(s.Context(), "tcp", port)
	if err != nil {
		return fmt.Errorf("connecting to the guest's port %s: %w", port, err)
	}
	return splice(s, socket)
}

func (p *ports) listen(port string) error {
	listener, _, err := localsocket.Listen("tcp:" + port)
	if err != nil {
		return fmt.Errorf("listening on the guest's port %s: %w", port, err)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.listeners == nil {
		p.listeners = map[string]*os.File{}
	}
	p.listeners[port] = listener
	return nil
}

// listener returns nil for a port that has none. Every use of a nil file fails.
func (p *ports) listener(port string) *os.File {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.listeners[port]
}

func (p *ports) accept(port string, s *control.Stream) error {
	socket, err := localsocket.Accept(p.listener(port))
	if errors.Is(err, os.ErrDeadlineExceeded) {
		socket, err = localsocket.AcceptWaiting(p.listener(port))
	}
	if errors.Is(err, unix.EAGAIN) {
		return nil
	} else if err != nil {
		return err
	}
	_ = s.Send(control.Message{Type: control.Started}) // if the host has hung up, the splice resets the socket
	return splice(s, socket)
}

func splice(s *control.Stream, file *os.File) error {
	socket := tcpSocket{file}
	// The sender has already chosen what to gather into one write.
	_ = socket.control(func(fd int) error { return unix.SetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_NODELAY, 1) })
	return s.Splice(socket)
}

// A tcpSocket is a [control.Socket].
type tcpSocket struct{ *os.File }

func (t tcpSocket) CloseWrite() error {
	return t.control(func(fd int) error { return unix.Shutdown(fd, unix.SHUT_WR) })
}

func (t tcpSocket) SetLinger(seconds int) error {
	return t.control(func(fd int) error {
		return unix.SetsockoptLinger(fd, unix.SOL_SOCKET, unix.SO_LINGER, &unix.Linger{Onoff: 1, Linger: int32(seconds)})
	})
}

func (t tcpSocket) control(do func(fd int) error) error {
	raw, err := t.SyscallConn()
	if err != nil {
		return err
	}
	errControl := raw.Control(func(fd uintptr) { err = do(int(fd)) })
	return cmp.Or(errControl, err)
}

package hostlink

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/localsocket"
	"github.com/zygoboot/zygoboot/internal/control"
)

// ports carries connections between the guest's sockets and the host.
type ports struct {
	mu        sync.Mutex
	listeners map[string]*os.File // by name
}

// answer reports whether the request was one for the network.
func (p *ports) answer(request control.Message, s *control.Stream) bool {
	var err error
	switch name := string(request.Body); request.Type {
	case control.Dial:
		err = dial(name, s)
	case control.Listen:
		err = p.listen(name)
	case control.Accept:
		err = p.accept(name, s)
	case control.Unlisten:
		err = p.listener(name).SetReadDeadline(time.Now())
	case control.GoOnline:
		err = goOnline()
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

func dial(name string, s *control.Stream) error {
	kind, address, _ := strings.Cut(name, ":")
	socket, err := localsocket.Dial(s.Context(), kind, address)
	if err != nil {
		return fmt.Errorf("connecting to the guest's %s: %w", name, err)
	}
	return splice(s, socket)
}

func (p *ports) listen(name string) error {
	listener, _, err := localsocket.Listen(name)
	if err != nil {
		return fmt.Errorf("listening on the guest's %s: %w", name, err)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.listeners == nil {
		p.listeners = map[string]*os.File{}
	}
	p.listeners[name] = listener
	return nil
}

// listener returns nil for a name that has none. Every use of a nil file fails.
func (p *ports) listener(name string) *os.File {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.listeners[name]
}

func (p *ports) accept(name string, s *control.Stream) error {
	socket, err := localsocket.Accept(p.listener(name))
	if errors.Is(err, os.ErrDeadlineExceeded) {
		socket, err = localsocket.AcceptWaiting(p.listener(name))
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
	// The sender has already chosen what to gather into one write. Only TCP has the option.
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

package vm

import (
	"context"
	"net"
	"sync"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/internal/ownerport"
)

// drainSilence is how long a drain waits for more from a connection that the guest keeps open.
const drainSilence = 2 * time.Second

// Tunnels carry TCP connections between the host's 127.0.0.1 and a guest's, as streams of its link.
type Tunnels struct {
	m         *Machine
	reversed  []string // the guest's sockets
	accepting sync.WaitGroup

	mu       sync.Mutex
	incoming map[*hostSocket]bool // those to which the guest may send more; true during a write
	lastData time.Time
}

// NewTunnels returns a machine's tunnels. They end with it.
func NewTunnels(m *Machine) *Tunnels { return &Tunnels{m: m, incoming: map[*hostSocket]bool{}} }

// Forward joins conn to a port of the guest's, until both directions have ended.
// It closes conn, with a reset if nothing listens there.
func (t *Tunnels) Forward(ctx context.Context, conn *net.TCPConn, guestPort int) error {
	var s *control.Stream
	err := t.m.request(ctx, func() (err error) {
		s, err = t.m.link.Dial(ctx, guestPort)
		return err
	})
	if err != nil {
		ownerport.Reset(conn)
		return err
	}
	return t.splice(s, t.watch(conn))
}

// Reverse has a port of the guest's lead to one of the host's. It returns once the guest listens.
func (t *Tunnels) Reverse(ctx context.Context, guestPort, hostPort int) error {
	socket := control.TCPPort(guestPort)
	if err := t.m.request(ctx, func() error { return t.m.link.ListenInGuest(ctx, socket) }); err != nil {
		return err
	}
	t.reversed = append(t.reversed, socket)
	t.accepting.Go(func() { t.serveReverse(socket, hostPort) })
	return nil
}

func (t *Tunnels) serveReverse(guestSocket string, hostPort int) {
	for slots := make(chan struct{}, ownerport.MaxConnections); ; {
		slots <- struct{}{}
		s, err := t.m.link.Accept(context.Background(), guestSocket)
		if err != nil {
			return // the tunnels are drained, or the machine has stopped
		}
		conn, err := net.DialTCP("tcp4", nil, &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: hostPort})
		if err != nil {
			s.Close() // the program in the guest gets a reset
			<-slots
			continue
		}
		socket := t.watch(conn)
		go func() {
			_ = t.splice(s, socket) // both ends have been told
			<-slots
		}()
	}
}

func (t *Tunnels) splice(s *control.Stream, socket *hostSocket) error {
	defer t.forget(socket)
	return s.Splice(socket)
}

// Drain waits for what the guest has sent to reach the host. A program may exit
// as soon as its last write returns, when the data is still in the guest's kernel.
func (t *Tunnels) Drain(ctx context.Context) {
	for _, socket := range t.reversed {
		_ = t.m.link.Unlisten(ctx, socket) // if it fails, so does Accept
	}
	drained := make(chan struct{})
	go func() {
		defer close(drained)
		t.accepting.Wait()
		for start := time.Now(); ctx.Err() == nil && t.expectsData(start); {
			time.Sleep(5 * time.Millisecond)
		}
	}()
	select {
	case <-drained:
	case <-ctx.Done():
	}
}

func (t *Tunnels) expectsData(start time.Time) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	isRecent := min(time.Since(start), time.Since(t.lastData)) < drainSilence
	for _, isWriting := range t.incoming {
		if isWriting || isRecent {
			return true
		}
	}
	return false
}

// Close resets the connections that the guest had not finished, before this process's exit would end them as if whole.
func (t *Tunnels) Close() {
	t.mu.Lock()
	defer t.mu.Unlock()
	for socket := range t.incoming {
		ownerport.Reset(socket.TCPConn)
	}
}

func (t *Tunnels) watch(conn *net.TCPConn) *hostSocket {
	socket := &hostSocket{conn, t}
	t.mark(socket, false)
	return socket
}

func (t *Tunnels) mark(socket *hostSocket, isWriting bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.incoming[socket], t.lastData = isWriting, time.Now()
}

func (t *Tunnels) forget(socket *hostSocket) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.incoming, socket)
}

// A hostSocket tells its tunnels what arrives from the guest.
type hostSocket struct {
	*net.TCPConn
	tunnels *Tunnels
}

func (h *hostSocket) Write(p []byte) (int, error) {
	h.tunnels.mark(h, true)
	defer h.tunnels.mark(h, false)
	return h.TCPConn.Write(p)
}

func (h *hostSocket) CloseWrite() error {
	defer h.tunnels.forget(h)
	return h.TCPConn.CloseWrite()
}

package adbd

import (
	"context"
	"fmt"
	"io"
	"strings"
	"sync"
	"time"
)

const (
	handshakeTimeout = time.Minute
	maxStreams       = 512
)

// Until it has the device's version a client may or may not use checksums, so
// they are sent and not demanded.
var (
	greeting    = dialect{maxPayload: minPayload, checksums: true}
	anyGreeting = dialect{maxPayload: minPayload}
)

// A transport is the socket to a client.
type transport interface {
	io.ReadWriteCloser
	SetDeadline(time.Time) error
}

// A connection is one client that has been let in. Its reading goroutine never
// waits for a service, so a stream that stalls holds up no other.
type connection struct {
	*device
	dialect
	socket  transport
	writing sync.Mutex

	mu      sync.Mutex
	streams map[uint32]*stream
	lastID  uint32
}

// serve talks to a client until it leaves or breaks the protocol, and says which.
func (d *device) serve(socket transport) error {
	defer socket.Close()
	agreed, err := d.handshake(socket)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	c := &connection{device: d, dialect: agreed, socket: socket, streams: map[uint32]*stream{}}
	for {
		p, err := c.read(socket)
		if err == nil {
			err = c.handle(ctx, p)
		}
		if err != nil {
			return fmt.Errorf("disconnected: %w", err)
		}
	}
}

func (d *device) handshake(socket transport) (dialect, error) {
	if err := socket.SetDeadline(time.Now().Add(handshakeTimeout)); err != nil {
		return dialect{}, err
	}
	hello, err := anyGreeting.read(socket)
	if err != nil {
		return dialect{}, err
	}
	if hello.command != cmdConnect || hello.arg0 < versionWithChecksums || hello.arg1 < minPayload {
		return dialect{}, fmt.Errorf("%v %#x %d is not how adb opens a connection", hello.command, hello.arg0, hello.arg1)
	}
	if d.keysFile != "" {
		if err := authenticate(socket, d.keysFile); err != nil {
			return dialect{}, err
		}
	}
	agreed := dialect{maxPayload: int(min(hello.arg1, maxPayload)), checksums: hello.arg0 < version}
	if err := greeting.write(socket, packet{cmdConnect, min(hello.arg0, version), uint32(agreed.maxPayload), []byte(d.banner)}); err != nil {
		return dialect{}, err
	}
	return agreed, socket.SetDeadline(time.Time{})
}

func (c *connection) handle(ctx context.Context, p packet) error {
	if p.command == cmdOpen && p.arg0 != 0 {
		if s := c.newStream(ctx, p.arg0); s != nil {
			go c.run(s, strings.TrimRight(string(p.payload), "\x00"))
			return nil
		}
		return c.send(packet{command: cmdClose, arg1: p.arg0})
	}
	if p.command != cmdOkay && p.command != cmdWrite && p.command != cmdClose {
		return fmt.Errorf("unexpected packet %v %d %d", p.command, p.arg0, p.arg1)
	}
	c.mu.Lock()
	s := c.streams[p.arg1]
	c.mu.Unlock()
	// A packet may cross a stream's closing. Old clients close with 0 for their own id.
	if s == nil || p.arg0 != s.remoteID && (p.command != cmdClose || p.arg0 != 0) {
		return nil
	}
	return s.deliver(p)
}

// newStream returns nil if there are too many.
func (c *connection) newStream(ctx context.Context, remoteID uint32) *stream {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.streams) >= maxStreams {
		return nil
	}
	for c.lastID++; c.lastID == 0 || c.streams[c.lastID] != nil; {
		c.lastID++
	}
	s := &stream{connection: c, id: c.lastID, remoteID: remoteID, inbox: make(chan []byte, 1), credit: make(chan struct{}, 1)}
	s.ctx, s.cancel = context.WithCancel(ctx)
	s.credit <- struct{}{}
	c.streams[s.id] = s
	return s
}

// run is the whole life of a stream.
func (c *connection) run(s *stream, name string) {
	closing := packet{command: cmdClose, arg1: s.remoteID} // with no id of ours it is a refusal
	if serve, err := c.open(s.ctx, name); err != nil {
		logger.Warnf("%.100q: %v", name, err)
	} else {
		closing.arg0 = s.id
		_ = s.signal(cmdOkay) // on failure the stream ends, which the service will notice
		serve(s)
	}
	s.cancel()
	c.mu.Lock()
	delete(c.streams, s.id)
	c.mu.Unlock()
	_ = c.send(closing)
}

// send writes a packet. A failure ends the connection, for part of it may have gone.
func (c *connection) send(p packet) error {
	c.writing.Lock()
	defer c.writing.Unlock()
	err := c.write(c.socket, p)
	if err != nil {
		c.socket.Close()
	}
	return err
}

package adbd

import (
	"context"
	"errors"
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

// Until it has the device's version a client may or may not demand checksums.
var greeting = dialect{maxPayload: minPayload, checksums: true}

// A transport is the socket to a client.
type transport interface {
	io.ReadWriteCloser
	SetDeadline(time.Time) error
}

// A connection is one client that has been let in. Its reading goroutine waits
// for a service only if the client has filled that service's inbox, so a stream
// that stalls holds up no other.
type connection struct {
	*device
	dialect
	ctx     context.Context // ends when the client leaves or starts afresh
	socket  transport
	writing sync.Mutex

	mu      sync.Mutex
	streams map[uint32]*stream
	lastID  uint32
}

// serve talks to a client until it leaves or breaks the protocol, and says which.
func (d *device) serve(socket transport) error {
	defer socket.Close()
	if err := socket.SetDeadline(time.Now().Add(handshakeTimeout)); err != nil {
		return err
	}
	hello, err := awaitHello(socket)
	if err != nil {
		return err
	}
	if d.keysFile != "" {
		if err := authenticate(socket, d.keysFile); err != nil {
			return err
		}
	}
	if err := socket.SetDeadline(time.Time{}); err != nil {
		return err
	}
	for err == nil {
		hello, err = d.serveStreams(socket, hello)
	}
	return fmt.Errorf("disconnected: %w", err)
}

// awaitHello passes over what is left of a client's earlier connection.
func awaitHello(socket transport) (packet, error) {
	for {
		p, err := readPacket(socket, minPayload)
		if err != nil || p.command == cmdConnect {
			return p, err
		}
	}
}

// serveStreams answers hello and serves the client. If the client says hello
// again, all its streams end and the new packet is returned.
func (d *device) serveStreams(socket transport, hello packet) (again packet, err error) {
	if hello.arg1 == 0 {
		return packet{}, errors.New("the client takes no data: its largest payload is 0 bytes")
	}
	agreed := dialect{maxPayload: int(min(hello.arg1, maxPayload)), checksums: hello.arg0 < version}
	err = greeting.write(socket, packet{cmdConnect, min(hello.arg0, version), uint32(agreed.maxPayload), []byte(d.banner)})
	if err != nil {
		return packet{}, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	c := &connection{device: d, dialect: agreed, ctx: ctx, socket: socket, streams: map[uint32]*stream{}}
	defer func() {
		cancel()
		d.reverses.removeAll(c)
		if err == nil {
			c.writing.Lock() // waits for a packet that is half sent
			defer c.writing.Unlock()
		}
	}()
	for {
		p, err := readPacket(socket, hugePayload)
		if err != nil || p.command == cmdConnect {
			return p, err
		}
		c.handle(p)
	}
}

// handle ignores the packets that Android's adbd ignores.
func (c *connection) handle(p packet) {
	switch p.command {
	case cmdOpen:
		if p.arg0 == 0 {
			return
		}
		s := c.newStream(p.arg0)
		if s == nil {
			_ = c.send(packet{command: cmdClose, arg1: p.arg0})
			return
		}
		go c.run(s, strings.TrimRight(string(p.payload), "\x00"))
	case cmdOkay, cmdWrite, cmdClose:
		c.mu.Lock()
		s := c.streams[p.arg1]
		c.mu.Unlock()
		if s != nil { // a packet may cross a stream's closing
			s.deliver(p)
		}
	}
}

// newStream returns nil if there are too many. remoteID is 0 for a stream that the device opens.
func (c *connection) newStream(remoteID uint32) *stream {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.streams) >= maxStreams {
		return nil
	}
	for c.lastID++; c.lastID == 0 || c.streams[c.lastID] != nil; {
		c.lastID++
	}
	s := &stream{connection: c, id: c.lastID, remoteID: remoteID, inbox: newInbox(), credit: make(chan struct{}, 1)}
	s.ctx, s.cancel = context.WithCancel(c.ctx)
	if remoteID != 0 {
		s.credit <- struct{}{}
	}
	c.streams[s.id] = s
	return s
}

func (c *connection) forget(s *stream) {
	s.cancel()
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.streams, s.id)
}

// run is the whole life of a stream that the client opens.
func (c *connection) run(s *stream, name string) {
	closing := packet{command: cmdClose, arg1: s.remoteID} // with no id of ours it is a refusal
	if serve, err := c.open(s.ctx, name); err != nil {
		logger.Warnf("%.100q: %v", name, err)
	} else {
		closing.arg0 = s.id
		_ = s.signal(cmdOkay) // on failure the stream ends, which the service will notice
		serve(s)
	}
	c.forget(s)
	_ = c.send(closing)
}

// call opens a stream to a service of the client's, and has serve use it if the client accepts.
func (c *connection) call(name string, serve service) {
	s := c.newStream(0)
	if s == nil {
		logger.Warnf("%.100q: the client has %d streams already", name, maxStreams)
		return
	}
	defer c.forget(s)
	_ = c.send(packet{command: cmdOpen, arg0: s.id, payload: []byte(name + "\x00")}) // a failure ends s.ctx
	select {
	case <-s.credit:
	case <-s.ctx.Done():
		if len(s.credit) == 0 { // refused, and not accepted and soon closed
			return
		}
		<-s.credit
	}
	notify(s.credit) // the acceptance also asks for the first packet
	serve(s)
	_ = s.signal(cmdClose)
}

// send writes a packet. A failure ends the connection, for part of it may have gone.
func (c *connection) send(p packet) error {
	c.writing.Lock()
	defer c.writing.Unlock()
	if err := c.ctx.Err(); err != nil {
		return err
	}
	err := c.write(c.socket, p)
	if err != nil {
		c.socket.Close()
	}
	return err
}

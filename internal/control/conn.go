package control

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
)

// ErrClosed is the error of a stream that either side has closed, or whose line is gone.
var ErrClosed = errors.New("the control channel closed")

// A Conn is one end of the control channel: notices from the guest, and any
// number of streams at once, none of which can hold up another.
type Conn struct {
	line     io.ReadWriter
	isBulk   bool
	outgoing chan []byte // frames
	flushes  chan chan struct{}
	closed   chan struct{}

	mu      sync.Mutex
	streams map[uint32]*Stream
	last    uint32
}

// NewConn returns an end of the channel on line. Nothing moves until
// [Conn.Serve] or [Conn.Listen] is called.
func NewConn(line io.ReadWriter) *Conn {
	return &Conn{
		line: line, outgoing: make(chan []byte, window), flushes: make(chan chan struct{}),
		closed: make(chan struct{}), streams: map[uint32]*Stream{},
	}
}

// NewBulkConn is [NewConn] for a line that is no UART: it has room for any amount, and loses nothing.
func NewBulkConn(line io.ReadWriter) *Conn {
	c := NewConn(line)
	c.isBulk = true
	return c
}

// chunk returns how much of a stream one message of that type carries.
func (c *Conn) chunk(t Type) int {
	if c.isBulk {
		return t.maxBulk()
	}
	return ttyChunk
}

// Serve is the guest's side. It answers each request in a goroutine of its
// own, until the line fails.
func (c *Conn) Serve(answer func(request Message, s *Stream)) error {
	return c.run(func(f frame) error {
		switch f.Type {
		case Stdin, ack, hangUp: // for a stream that has ended
		default:
			s := c.add(f.stream)
			go func() {
				defer s.Close()
				answer(f.Message, s)
			}()
		}
		return nil
	})
}

// Listen is the host's side. It hands each notice to notice, until the line fails.
func (c *Conn) Listen(notice func(Message)) error { return c.listen(false, notice) }

// ListenOn is [Conn.Listen] for a resumed guest, which has greeted an earlier host.
func (c *Conn) ListenOn(notice func(Message)) error { return c.listen(true, notice) }

func (c *Conn) listen(greeted bool, notice func(Message)) error {
	return c.run(func(f frame) error {
		switch {
		case f.Type == Hello && string(f.Body) == Greeting:
			c.endStreams() // a hostlink that was restarted knows none of them
			greeted = true
			notice(f.Message)
		case f.Type == Hello && strings.HasPrefix(string(f.Body), greetingPrefix):
			return fmt.Errorf("the guest speaks %q and this program %q; rebuild the image", f.Body, Greeting)
		case f.Type == Events && greeted:
			notice(f.Message)
		}
		return nil
	})
}

// Notify sends a notice to the host.
func (c *Conn) Notify(m Message) error { return c.send(context.Background(), frame{Message: m}) }

// Flush waits until all that has been sent is written to the line.
func (c *Conn) Flush() {
	written := make(chan struct{})
	select {
	case c.flushes <- written:
		<-written
	case <-c.closed:
	}
}

// Open sends a request to the guest and returns the stream of its answers.
func (c *Conn) Open(ctx context.Context, request Message) (*Stream, error) {
	c.mu.Lock()
	c.last++
	id := c.last
	c.mu.Unlock()
	s := c.add(id)
	if err := c.send(ctx, frame{request, id}); err != nil {
		c.remove(id)
		return nil, err
	}
	return s, nil
}

// run reads frames, and passes to other those that belong to no open stream.
func (c *Conn) run(other func(frame) error) error {
	defer c.endStreams()
	defer close(c.closed)
	go c.write()
	r := bufio.NewReader(c.line)
	for {
		f, err := readFrame(r)
		if err != nil {
			return fmt.Errorf("%w: %w", ErrClosed, err)
		}
		c.mu.Lock()
		s := c.streams[f.stream]
		c.mu.Unlock()
		if s != nil {
			s.deliver(f.Message)
		} else if err := other(f); err != nil {
			return err
		}
	}
}

func (c *Conn) write() {
	put := func(encoded []byte) {
		_, _ = c.line.Write(encoded) // a broken line fails the reader too, which reports it
		recycle(encoded)
	}
	for {
		select {
		case f := <-c.outgoing:
			put(f)
		case written := <-c.flushes:
			for range len(c.outgoing) {
				put(<-c.outgoing)
			}
			close(written)
		case <-c.closed:
			return
		}
	}
}

func (c *Conn) send(ctx context.Context, f frame) error {
	if len(f.Body) > MaxBody {
		return fmt.Errorf("a message of %d bytes is over the control channel's limit of %d", len(f.Body), MaxBody)
	}
	var encoded []byte
	if c.isBulk && f.isBulky() {
		encoded = f.appendBulkTo(newBuffer(bulkHeader + len(f.Body))[:0])
	} else {
		encoded = f.appendTo(nil)
	}
	select {
	case <-c.closed:
		return ErrClosed
	case <-ctx.Done():
		return context.Cause(ctx)
	case c.outgoing <- encoded:
		return nil
	}
}

func (c *Conn) add(id uint32) *Stream {
	s := newStream(c, id)
	c.mu.Lock()
	defer c.mu.Unlock()
	select {
	case <-c.closed:
		s.end()
	default:
		c.streams[id] = s
	}
	return s
}

// remove ends a stream, and reports whether it was open.
func (c *Conn) remove(id uint32) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	s, open := c.streams[id]
	if open {
		delete(c.streams, id)
		s.end()
	}
	return open
}

func (c *Conn) endStreams() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, s := range c.streams {
		s.end()
	}
	clear(c.streams)
}

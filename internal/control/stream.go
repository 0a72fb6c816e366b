package control

import (
	"cmp"
	"context"
	"io"
	"slices"
)

const (
	window   = 8          // messages that a sender may be ahead of its receiver
	ackEvery = window / 2 // so a short exchange needs no acknowledgement at all
	ttyChunk = 8 << 10    // keeps a window's worth well inside a tty's input buffer
)

// A Stream is one request's exchange. Many goroutines may send; one receives.
type Stream struct {
	conn     *Conn
	id       uint32
	inbox    chan Message
	inFlight chan struct{}
	received int
	lent     []byte // the body that was received last
	ctx      context.Context
	end      context.CancelFunc
}

func newStream(c *Conn, id uint32) *Stream {
	s := &Stream{conn: c, id: id, inbox: make(chan Message, window), inFlight: make(chan struct{}, window)}
	s.ctx, s.end = context.WithCancel(context.Background())
	return s
}

// Context is done once either side has closed the stream.
func (s *Stream) Context() context.Context { return s.ctx }

// Send sends m, waiting while the other side is a window behind.
func (s *Stream) Send(m Message) error {
	select {
	case s.inFlight <- struct{}{}:
	case <-s.ctx.Done():
	}
	if s.ctx.Err() != nil {
		return ErrClosed
	}
	return s.conn.send(s.ctx, frame{m, s.id})
}

// Receive returns the next message, whose Body is valid until the next call.
// What arrived before the stream closed is still received.
func (s *Stream) Receive() (Message, error) {
	recycle(s.lent)
	s.lent = nil
	var m Message
	select {
	case m = <-s.inbox:
		s.lent = m.Body
	case <-s.ctx.Done():
		if len(s.inbox) == 0 {
			return m, ErrClosed
		}
		return <-s.inbox, nil
	}
	if s.received++; s.received%ackEvery == 0 {
		_ = s.conn.send(s.ctx, frame{Message{Type: ack}, s.id}) // if it fails, nobody is left to send more
	}
	return m, nil
}

// Close ends the stream on both sides. It does not wait for the line, which a hung guest never drains.
func (s *Stream) Close() {
	if s.conn.remove(s.id) {
		go func() { _ = s.conn.send(context.Background(), frame{Message{Type: hangUp}, s.id}) }()
	}
}

// Writer returns a writer that sends its bytes as messages of type t.
func (s *Stream) Writer(t Type) io.Writer { return streamWriter{s, t} }

type streamWriter struct {
	stream *Stream
	typ    Type
}

func (w streamWriter) Write(p []byte) (n int, err error) {
	for part := range slices.Chunk(p, w.stream.conn.chunk(w.typ)) {
		if err := w.stream.Send(Message{w.typ, part}); err != nil {
			return n, err
		}
		n += len(part)
	}
	return n, nil
}

// ReadFrom reads as much at a time as the longest message holds.
func (w streamWriter) ReadFrom(r io.Reader) (int64, error) {
	chunk := newBuffer(w.stream.conn.chunk(Stdin))
	defer recycle(chunk)
	// The wrappers hide the methods by which a copy would pass over the buffer.
	return io.CopyBuffer(struct{ io.Writer }{w}, struct{ io.Reader }{r}, chunk)
}

// Stdio returns the answering side's ends of the streams that [Conn.Converse] carries.
func (s *Stream) Stdio() Stdio {
	return Stdio{&stdinReader{stream: s}, s.Writer(Stdout), s.Writer(Stderr)}
}

type stdinReader struct {
	stream *Stream
	unread []byte
}

func (r *stdinReader) Read(p []byte) (int, error) {
	if len(r.unread) == 0 {
		m, err := r.stream.Receive()
		if err != nil || len(m.Body) == 0 {
			return 0, cmp.Or(err, io.EOF)
		}
		r.unread = m.Body
	}
	n := copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}

// deliver never blocks, for it runs in the goroutine that reads for every stream.
func (s *Stream) deliver(m Message) {
	switch m.Type {
	case hangUp:
		s.conn.remove(s.id)
	case ack:
		for range min(ackEvery, len(s.inFlight)) {
			<-s.inFlight
		}
	default:
		select {
		case s.inbox <- m:
		default:
			s.Close() // the other side overran its window
		}
	}
}

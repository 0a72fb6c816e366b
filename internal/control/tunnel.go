package control

import (
	"cmp"
	"context"
	"errors"
	"io"
	"strconv"
	"time"
)

// A Socket is one end of a TCP connection.
type Socket interface {
	io.ReadWriteCloser
	CloseWrite() error
	SetLinger(seconds int) error
	SetReadDeadline(time.Time) error
}

// TCPPort returns the name of a port of the guest's 127.0.0.1.
func TCPPort(port int) string { return "tcp:" + strconv.Itoa(port) }

// GoOnline gives the guest its address, a route and a name server.
func (c *Conn) GoOnline(ctx context.Context) error { return c.ask(ctx, GoOnline, nil) }

// Dial returns a stream for [Stream.Splice], whose other end connects to a port of the guest's.
func (c *Conn) Dial(ctx context.Context, port int) (*Stream, error) {
	return c.Open(ctx, Message{Dial, []byte(TCPPort(port))})
}

// ListenInGuest has the guest listen on a socket, for [Conn.Accept].
func (c *Conn) ListenInGuest(ctx context.Context, socket string) error {
	return c.ask(ctx, Listen, []byte(socket))
}

// Unlisten has [Conn.Accept] fail with io.EOF once no connection to the socket is waiting.
func (c *Conn) Unlisten(ctx context.Context, socket string) error {
	return c.ask(ctx, Unlisten, []byte(socket))
}

// Accept waits for a connection to a socket of the guest's, and returns a stream for [Stream.Splice].
func (c *Conn) Accept(ctx context.Context, socket string) (*Stream, error) {
	s, err := c.Open(ctx, Message{Accept, []byte(socket)})
	if err != nil {
		return nil, err
	}
	defer context.AfterFunc(ctx, s.Close)()
	m, err := s.Receive()
	if err == nil && m.Type == Started {
		return s, nil
	}
	s.Close()
	if m.Type == Error {
		return nil, errors.New(string(m.Body))
	}
	return nil, cmp.Or(err, io.EOF)
}

// Splice copies between the stream and a socket until both directions have
// ended, and closes both. Either direction may end long before the other.
//
// If the stream breaks off, the socket is reset, so that nobody takes a part for the whole.
func (s *Stream) Splice(socket Socket) error {
	defer socket.Close()
	defer s.Close()
	defer context.AfterFunc(s.ctx, func() { _ = socket.SetReadDeadline(time.Now()) })()
	sent := make(chan error, 1)
	go func() {
		err := s.sendAll(socket)
		if err != nil {
			s.Close()
		}
		sent <- err
	}()
	if err := s.receiveAll(socket); err != nil {
		// A socket that takes no more may still hold its last words, and sendAll ends after them.
		_ = socket.SetLinger(0)
		return cmp.Or(err, <-sent)
	}
	return <-sent
}

// sendAll sends the socket's data as Stdin, which both ends use.
func (s *Stream) sendAll(socket io.Reader) error {
	for buf := make([]byte, maxBulkOut); ; {
		n, err := socket.Read(buf)
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if err := s.Send(Message{Stdin, buf[:n]}); err != nil || n == 0 {
			return err
		}
	}
}

func (s *Stream) receiveAll(socket Socket) error {
	for {
		m, err := s.Receive()
		switch {
		case err != nil:
			return err
		case m.Type != Stdin:
			s.Close()
			return errors.New(string(m.Body))
		case len(m.Body) == 0:
			return socket.CloseWrite()
		}
		if _, err := socket.Write(m.Body); err != nil {
			return err
		}
	}
}

package adbd

import (
	"context"
	"errors"
	"io"
)

// A stream is a service's line to the client. In each direction one packet may
// be under way, and its receiver asks for the next with cmdOkay.
//
// One goroutine may read while another writes.
type stream struct {
	connection   *connection
	id, remoteID uint32
	ctx          context.Context // ends when either side closes
	cancel       context.CancelFunc

	inbox  chan []byte   // the packet under way to us
	credit chan struct{} // holds a token when none of ours is under way

	payload, unread []byte // the packet being read
}

// deliver takes a packet from the connection, without waiting.
func (s *stream) deliver(p packet) error {
	switch p.command {
	case cmdWrite:
		select {
		case s.inbox <- p.payload:
		default:
			return errors.New("the client wrote to a stream without waiting for OKAY")
		}
	case cmdOkay:
		select {
		case s.credit <- struct{}{}:
		default:
		}
	case cmdClose:
		s.cancel()
	}
	return nil
}

func (s *stream) signal(command id) error {
	return s.connection.send(packet{command: command, arg0: s.id, arg1: s.remoteID})
}

// take consumes between 1 and n bytes, which last until the next read.
func (s *stream) take(n int) ([]byte, error) {
	for len(s.unread) == 0 {
		recycle(s.payload)
		s.payload = nil
		select {
		case s.payload = <-s.inbox:
			// Asking before this packet is used lets the next travel meanwhile.
			_ = s.signal(cmdOkay)
		case <-s.ctx.Done():
			if len(s.inbox) == 0 {
				return nil, io.EOF
			}
			s.payload = <-s.inbox // what was written before the close still counts
		}
		s.unread = s.payload
	}
	b := s.unread[:min(n, len(s.unread))]
	s.unread = s.unread[len(b):]
	return b, nil
}

func (s *stream) Read(b []byte) (int, error) {
	data, err := s.take(len(b))
	return copy(b, data), err
}

// copyTo passes the next n bytes to w straight from their packets. It consumes
// them all even if w fails, so that the next message can still be found.
func (s *stream) copyTo(w io.Writer, n uint32) (errWrite, errRead error) {
	for n > 0 {
		data, err := s.take(int(min(n, maxPayload)))
		if err != nil {
			return errWrite, err
		}
		if n -= uint32(len(data)); errWrite == nil {
			_, errWrite = w.Write(data)
		}
	}
	return errWrite, nil
}

func (s *stream) Write(b []byte) (n int, err error) {
	for n < len(b) {
		select {
		case <-s.credit:
		case <-s.ctx.Done():
			return n, io.ErrClosedPipe
		}
		chunk := b[n:min(len(b), n+s.connection.maxPayload)]
		if err := s.connection.send(packet{cmdWrite, s.id, s.remoteID, chunk}); err != nil {
			return n, err
		}
		n += len(chunk)
	}
	return n, nil
}

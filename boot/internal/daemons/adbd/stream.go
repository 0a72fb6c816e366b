package adbd

import (
	"context"
	"io"
	"sync/atomic"
)

// A stream is a service's line to the client. The receiver of a packet asks for
// the next with cmdOkay. adbd waits for that, but a client need not.
//
// One goroutine may read while another writes.
type stream struct {
	connection *connection
	id         uint32
	remoteID   uint32          // 0 until the client has accepted a stream that the device opened
	ctx        context.Context // ends when either side closes
	cancel     context.CancelFunc

	inbox    *inbox
	gotInput atomic.Bool
	credit   chan struct{} // holds a token when no packet of ours is under way

	payload, unread []byte // the packet being read
}

// deliver takes a packet from the connection.
func (s *stream) deliver(p packet) {
	if s.remoteID == 0 && p.command == cmdOkay {
		s.remoteID = p.arg0
	}
	switch {
	case p.command == cmdClose && (p.arg0 == s.remoteID || p.arg0 == 0): // old clients give 0 for their own id
		s.cancel()
	case p.arg0 == 0 || p.arg0 != s.remoteID:
	case p.command == cmdOkay:
		notify(s.credit)
	case p.command == cmdWrite && s.ctx.Err() == nil:
		s.gotInput.Store(true)
		if err := s.inbox.put(s.ctx, p.payload); err != nil {
			logger.Warnf("closed a stream: %v", err)
			s.cancel()
		}
	}
}

func (s *stream) signal(command id) error {
	return s.connection.send(packet{command: command, arg0: s.id, arg1: s.remoteID})
}

// take consumes between 1 and n bytes, which last until the next read.
func (s *stream) take(n int) ([]byte, error) {
	for len(s.unread) == 0 {
		recycle(s.payload)
		var ok bool
		s.payload, ok = s.inbox.get(s.ctx)
		if !ok {
			return nil, io.EOF
		}
		if s.ctx.Err() == nil {
			// Asking before this packet is used lets the next travel meanwhile.
			_ = s.signal(cmdOkay)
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

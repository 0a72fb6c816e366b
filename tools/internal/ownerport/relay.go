package ownerport

import (
	"io"
	"net"
)

// A Stream is a connection that can end in one direction.
type Stream interface {
	io.ReadWriteCloser
	CloseWrite() error
}

// Relay copies between a client and its server until both directions have ended, and closes both.
func Relay(client *net.TCPConn, server Stream) {
	defer client.Close()
	defer server.Close()
	sent := make(chan struct{})
	go func() {
		defer close(sent)
		from := &readWatch{Reader: client}
		if err := copyAll(server, from); err == nil {
			_ = server.CloseWrite() // a server that has gone ends the other direction too
		} else if from.failed {
			_ = server.Close()
		}
	}()
	if err := copyAll(client, server); err != nil {
		Reset(client)
		_ = server.Close()
	} else {
		_ = client.CloseWrite() // a client that has gone ends the other direction too
	}
	<-sent
}

// copyAll copies in pieces large enough to fill the guest's packets.
func copyAll(to io.Writer, from io.Reader) error {
	// The wrappers hide ReadFrom and WriteTo, which would bring small buffers of their own.
	_, err := io.CopyBuffer(struct{ io.Writer }{to}, struct{ io.Reader }{from}, make([]byte, 256<<10))
	return err
}

// A readWatch tells a client that has gone from a server that takes no more, whose last words must still arrive.
type readWatch struct {
	io.Reader
	failed bool
}

func (r *readWatch) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	r.failed = err != nil
	return n, err
}

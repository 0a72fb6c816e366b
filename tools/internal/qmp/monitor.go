// Package qmp speaks to QEMU's monitor, to reach a machine's screen, to save and restore its state, and to inspect it.
//
//	monitor := qmp.New(conn)
//	screen, err := monitor.Screenshot(ctx)
package qmp

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"sync"
)

// A Monitor is the connection to one QEMU. Its methods may be called concurrently.
type Monitor struct {
	turn      sync.Mutex // held from a command until its reply
	conn      *net.UnixConn
	messages  *json.Decoder
	lastID    int
	migration string // the status that QEMU last announced

	diskFailures map[string]string // the latest of each drive
}

// New returns the monitor at the other end of conn, which it takes over.
func New(conn *net.UnixConn) *Monitor {
	return &Monitor{conn: conn, messages: json.NewDecoder(conn), diskFailures: map[string]string{}}
}

// Close ends the connection, and any command that waits on it.
func (m *Monitor) Close() error { return m.conn.Close() }

var errRefused = errors.New("QEMU refused")

// A command is the arguments of one of QMP's commands.
type command interface{ name() string }

type capabilities struct{}

func (capabilities) name() string { return "qmp_capabilities" }

// A message is a reply, which has its command's ID, or an event.
type message struct {
	ID     int
	Error  *struct{ Desc string }
	Return json.RawMessage
	Event  string
	Data   struct{ Status, Device, Reason string }
}

// execute runs a command, and waits for its end or for ctx's.
func (m *Monitor) execute(ctx context.Context, c command) error {
	_, err := m.ask(ctx, c)
	return err
}

// ask is execute for a command that returns something.
func (m *Monitor) ask(ctx context.Context, c command) (json.RawMessage, error) {
	var reply message
	ended := make(chan error, 1)
	go func() {
		m.turn.Lock()
		defer m.turn.Unlock()
		var err error
		reply, err = m.call(c, nil)
		ended <- err
	}()
	select {
	case err := <-ended:
		return reply.Return, err
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

// call sends a command, with descriptors if rights holds any, and returns its reply. The caller holds m.turn.
func (m *Monitor) call(c command, rights []byte) (message, error) {
	if m.lastID == 0 && c != (capabilities{}) { // QEMU takes no other command before that one
		if _, err := m.call(capabilities{}, nil); err != nil {
			return message{}, err
		}
	}
	m.lastID++
	request, err := json.Marshal(struct {
		Execute   string  `json:"execute"`
		Arguments command `json:"arguments"`
		ID        int     `json:"id"`
	}{c.name(), c, m.lastID})
	if err != nil {
		return message{}, err
	}
	if _, _, err := m.conn.WriteMsgUnix(request, rights, nil); err != nil {
		return message{}, stopped(err)
	}
	reply, err := m.readUntil(func(got message) bool { return got.ID == m.lastID })
	if reply.Error != nil {
		err = fmt.Errorf("%w %s: %s", errRefused, c.name(), reply.Error.Desc)
	}
	return reply, err
}

// readUntil returns the first message that isLast accepts. The caller holds m.turn.
func (m *Monitor) readUntil(isLast func(message) bool) (message, error) {
	for {
		var got message
		if err := m.messages.Decode(&got); err != nil {
			return message{}, stopped(err)
		}
		if got.Event == "MIGRATION" {
			m.migration = got.Data.Status
		}
		if got.Event == "BLOCK_IO_ERROR" {
			m.diskFailures[got.Data.Device] = got.Data.Reason
		}
		if isLast(got) {
			return got, nil
		}
	}
}

func stopped(err error) error { return fmt.Errorf("the machine has stopped (QEMU's monitor: %w)", err) }

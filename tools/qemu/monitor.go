package qemu

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"golang.org/x/sys/unix"
)

// A monitor speaks QMP to QEMU, to reach a machine's screen, and to move the state of
// its processors and devices through a socket. Its memory is a file, and stays where it is.
type monitor struct {
	ours, theirs         *os.File
	ourState, theirState *os.File
	replies              *json.Decoder

	turn   sync.Mutex // held from a command until its reply
	lastID int
}

func newMonitor() (*monitor, error) {
	ours, theirs, err := socketPair()
	if err != nil {
		return nil, err
	}
	ourState, theirState, err := socketPair()
	if err != nil {
		return nil, errors.Join(err, ours.Close(), theirs.Close())
	}
	return &monitor{ours: ours, theirs: theirs, ourState: ourState, theirState: theirState, replies: json.NewDecoder(ours)}, nil
}

func (m *monitor) close() {
	if m != nil {
		m.ours.Close()
		m.ourState.Close()
		m.theirState.Close()
	}
}

// execute runs a command, and waits for its end or for ctx's.
func (m *monitor) execute(ctx context.Context, command string, arguments any) error {
	ended := make(chan error, 1)
	go func() { ended <- m.exchange(command, arguments) }()
	select {
	case err := <-ended:
		return err
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (m *monitor) exchange(command string, arguments any) error {
	m.turn.Lock()
	defer m.turn.Unlock()
	encoded, err := json.Marshal(arguments)
	if err != nil {
		return err
	}
	// The first command is refused if it has been given before, which does no harm.
	const script = `{"execute": "qmp_capabilities"} {"execute": %q, "arguments": %s, "id": %d}`
	m.lastID++
	_, err = fmt.Fprintf(m.ours, script, command, encoded, m.lastID)
	for err == nil {
		var reply struct {
			ID    int
			Error *struct{ Desc string }
		}
		switch err = m.replies.Decode(&reply); {
		case reply.ID == m.lastID && reply.Error != nil:
			return fmt.Errorf("QEMU refused %s: %s", command, reply.Error.Desc)
		case reply.ID == m.lastID:
			return nil
		}
	}
	return fmt.Errorf("the machine has stopped (QEMU's monitor: %w)", err)
}

// save stops the machine and writes its state.
func (m *monitor) save(state io.Writer) error {
	copied := make(chan error, 1)
	go func() {
		_, err := io.Copy(state, m.ourState)
		copied <- err
	}()
	if err := m.migrate("migrate"); err != nil {
		return err
	}
	// QEMU may keep its end open. Shutting ours down ends the copy after what has arrived.
	_ = unix.Shutdown(descriptor(m.ourState), unix.SHUT_RD)
	return <-copied
}

// restore gives a waiting machine its state. It then runs, since it was running when it was saved.
func (m *monitor) restore(state io.Reader) error {
	go func() {
		_, _ = io.Copy(m.ourState, state) // QEMU reports a state that is cut short
		_ = unix.Shutdown(descriptor(m.ourState), unix.SHUT_WR)
	}()
	return m.migrate("migrate-incoming")
}

// migrate runs one of the two commands, and waits for the migration's end.
func (m *monitor) migrate(command string) error {
	m.turn.Lock()
	defer m.turn.Unlock()
	const script = `{"execute": "qmp_capabilities"}
{"execute": "migrate-set-capabilities", "arguments": {"capabilities": [
	{"capability": "x-ignore-shared", "state": true}, {"capability": "events", "state": true}]}}
{"execute": "getfd", "arguments": {"fdname": "state"}}
{"execute": %q, "arguments": {"uri": "fd:state"}}
`
	// QEMU keeps a descriptor that it is sent until a command takes it.
	rights := unix.UnixRights(descriptor(m.theirState))
	if err := unix.Sendmsg(descriptor(m.ours), fmt.Appendf(nil, script, command), rights, nil, unix.MSG_NOSIGNAL); err != nil {
		return fmt.Errorf("QEMU's monitor: %w", err)
	}
	for {
		var reply struct {
			Error  *struct{ Desc string }
			Event  string
			Data   struct{ Status string }
			Return struct {
				Status string
				Why    string `json:"error-desc"`
			}
		}
		switch err := m.replies.Decode(&reply); {
		case err != nil:
			return fmt.Errorf("QEMU's monitor: %w", err)
		case reply.Error != nil:
			return fmt.Errorf("QEMU refused to %s: %s", command, reply.Error.Desc)
		case reply.Event == "MIGRATION" && reply.Data.Status == "completed":
			return nil
		case reply.Event == "MIGRATION" && reply.Data.Status == "failed":
			fmt.Fprintln(m.ours, `{"execute": "query-migrate"}`) // if that cannot be sent, no reply can be read
		case reply.Return.Status == "failed":
			return fmt.Errorf("QEMU failed to %s: %s", command, reply.Return.Why)
		}
	}
}

package qmp

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// Save stops the machine, and writes the state of its processors and
// devices. Its memory must be a shared file, and stays where it is.
func (m *Monitor) Save(state io.Writer) error {
	ours, theirs, err := SocketPair()
	if err != nil {
		return err
	}
	defer ours.Close()
	defer theirs.Close()
	copied := make(chan error, 1)
	go func() {
		_, err := io.Copy(state, ours)
		copied <- err
	}()
	err = m.migrate(migrate{stateURI}, theirs)
	// QEMU may keep its end open. Shutting ours down ends the copy after what has arrived.
	_ = ours.CloseRead()
	return cmp.Or(err, <-copied)
}

// Restore gives a waiting machine its state. It then runs, since it was running when it was saved.
func (m *Monitor) Restore(state io.Reader) error {
	ours, theirs, err := SocketPair()
	if err != nil {
		return err
	}
	defer ours.Close()
	defer theirs.Close()
	go func() {
		_, _ = io.Copy(ours, state) // QEMU reports a state that is cut short
		_ = ours.CloseWrite()
	}()
	return m.migrate(migrateIncoming{stateURI}, theirs)
}

// migrate hands QEMU a socket, starts a migration through it, and waits for its end.
func (m *Monitor) migrate(start command, socket *os.File) error {
	m.turn.Lock()
	defer m.turn.Unlock()
	if _, err := m.call(setCapabilities{[]capability{{"x-ignore-shared", true}, {"events", true}}}, nil); err != nil {
		return err
	}
	if _, err := m.call(getFD{stateName}, unix.UnixRights(int(socket.Fd()))); err != nil {
		return err
	}
	if _, err := m.call(start, nil); err != nil {
		return err
	}
	// It may have ended before the reply to its start.
	hasEnded := func(message) bool { return m.migration == "completed" || m.migration == "failed" }
	if !hasEnded(message{}) {
		if _, err := m.readUntil(hasEnded); err != nil {
			return err
		}
	}
	if m.migration == "completed" {
		return nil
	}
	reply, err := m.call(queryMigrate{}, nil)
	if err != nil {
		return err
	}
	var failed struct {
		Why string `json:"error-desc"`
	}
	if err := json.Unmarshal(reply.Return, &failed); err != nil {
		return err
	}
	return fmt.Errorf("QEMU failed to %s: %s", start.name(), failed.Why)
}

const (
	stateName = "state"
	stateURI  = "fd:" + stateName
)

type (
	setCapabilities struct {
		Capabilities []capability `json:"capabilities"`
	}
	capability struct {
		Name  string `json:"capability"`
		State bool   `json:"state"`
	}
	getFD struct {
		Name string `json:"fdname"`
	}
	migrate struct {
		URI string `json:"uri"`
	}
	migrateIncoming migrate
	queryMigrate    struct{}
)

func (setCapabilities) name() string { return "migrate-set-capabilities" }
func (getFD) name() string           { return "getfd" }
func (migrate) name() string         { return "migrate" }
func (migrateIncoming) name() string { return "migrate-incoming" }
func (queryMigrate) name() string    { return "query-migrate" }

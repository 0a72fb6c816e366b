// Package updatewire is the protocol of update_engine's socket.
//
//	status, err := updatewire.Call(updatewire.Request{Verb: updatewire.GetStatus})
//
// A client sends one request as a line of JSON, and after Install the update's bytes.
// The daemon answers in lines of JSON too. The last has a status or an error.
package updatewire

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"

	"github.com/zygoboot/zygoboot/boot/internal/wire/initsocket"
	"github.com/zygoboot/zygoboot/internal/control/ota"
	"github.com/zygoboot/zygoboot/internal/control/slots"
)

// Socket is the name that init binds for the daemon.
const Socket = "update_engine"

// A Verb is what a request asks for.
type Verb string

// The verbs. The last three are for root and system alone.
const (
	GetStatus     Verb = "status"
	Install       Verb = "install"
	Reset         Verb = "reset" // withdraws an update that awaits its reboot, or forgets a rollback
	MarkGood      Verb = "mark-good"
	SetActive     Verb = "set-active"
	SetUnbootable Verb = "set-unbootable"
)

// A Request starts a connection.
type Request struct {
	Verb           Verb
	Slot           slots.Slot
	AllowDowngrade bool
}

// A Reply has one of its fields set.
type Reply struct {
	Progress *Progress   `json:",omitempty"`
	Status   *ota.Status `json:",omitempty"`
	Error    string      `json:",omitempty"`
}

// Progress is how far an installation has come.
type Progress struct {
	Stage   ota.Stage
	Percent int64
}

// Call sends a request that has no update, and returns the status after it.
func Call(request Request) (ota.Status, error) { return Stream(request, nil, func(Progress) {}) }

// Stream sends a request, and the update unless that is nil.
func Stream(request Request, update io.Reader, show func(Progress)) (ota.Status, error) {
	conn, err := net.DialUnix("unix", nil, &net.UnixAddr{Name: initsocket.Dir + "/" + Socket})
	if errors.Is(err, fs.ErrPermission) {
		return ota.Status{}, fmt.Errorf("%w; only root, the user system and the group shell may", err)
	} else if err != nil {
		return ota.Status{}, fmt.Errorf("update_engine is not running: %w", err)
	}
	defer conn.Close()
	if err := json.NewEncoder(conn).Encode(request); err != nil {
		return ota.Status{}, err
	}
	unreadable := make(chan error, 1)
	if update != nil {
		go func() {
			// Writing fails when the daemon has refused the update, and its reply says why.
			_, _ = io.CopyBuffer(struct{ io.Writer }{conn}, source{update, unreadable}, make([]byte, 256<<10))
			_ = conn.CloseWrite()
		}()
	}
	for replies := json.NewDecoder(conn); ; {
		var reply Reply
		switch err := replies.Decode(&reply); {
		case err != nil:
			return ota.Status{}, fmt.Errorf("update_engine ended the connection: %w", err)
		case reply.Progress != nil:
			show(*reply.Progress)
		case reply.Status != nil:
			return *reply.Status, nil
		case len(unreadable) > 0:
			return ota.Status{}, fmt.Errorf("%s: %w", reply.Error, <-unreadable)
		default:
			return ota.Status{}, errors.New(reply.Error)
		}
	}
}

// A source reports the error that ends its reading early.
type source struct {
	from   io.Reader
	failed chan<- error
}

func (s source) Read(data []byte) (int, error) {
	n, err := s.from.Read(data)
	if err != nil && !errors.Is(err, io.EOF) {
		s.failed <- err
	}
	return n, err
}

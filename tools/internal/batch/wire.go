package batch

import (
	"bytes"
	"encoding/gob"
	"errors"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/internal/guestexec"
	"github.com/zygoboot/zygoboot/tools/internal/request"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
)

// An exec talks to its batch as the host talks to a guest. These are its requests, whose bodies are in gob.
// The last message of each answer is [control.Done].
const (
	askDefaults control.Type = 'F' // answered with [Defaults]
	askMachine  control.Type = 'M' // the body is an order; answered with a result once a machine is ready for it
	askEvent    control.Type = 'K' // the body is a [guestexec.Event] for the program

	askRun = control.Run // is askMachine with the program's streams, and is answered once the program has ended
)

// Defaults are the batch's own flags, which hold for every exec in it.
type Defaults struct {
	Version string // of the batch's zygoboot
	Request request.Request
	Env     []string
	User    string
}

type order struct {
	Request request.Request // with no Program or Notes
	Job     guestexec.Order
}

type result struct {
	Exit  control.Ending
	Notes []string

	Error  string
	Status int // that goes with Error, or 0 for the usual one
}

func (r *result) setError(err error) {
	if err == nil {
		return
	}
	r.Error, r.Status = err.Error(), guestexec.Status(err)
	if errors.Is(err, vm.ErrTimeout) {
		r.Status = vm.StatusTimeout
	}
}

func (r result) err() error {
	if r.Error == "" {
		return nil
	}
	return guestexec.WithStatus(r.Status, errors.New(r.Error))
}

type body interface {
	Defaults | order | result | guestexec.Event
}

func encode[T body](kind control.Type, value T) (control.Message, error) {
	var encoded bytes.Buffer
	err := gob.NewEncoder(&encoded).Encode(value)
	return control.Message{Type: kind, Body: encoded.Bytes()}, err
}

func decode[T body](m control.Message) (value T, err error) {
	err = gob.NewDecoder(bytes.NewReader(m.Body)).Decode(&value)
	return value, err
}

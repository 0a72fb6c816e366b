package vm

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
)

// ErrResume says that a saved machine did not run.
var ErrResume = errors.New("the saved machine did not resume")

// ErrHung comes with [ErrResume] if the machine neither answered nor stopped.
var ErrHung = fmt.Errorf("it was silent for %v", resumeLimit)

// resumeLimit is far more than a resume takes, even on a host that is swamped.
const resumeLimit = time.Minute

// A Snapshot is a stopped machine, but for its memory.
type Snapshot struct {
	State   []byte          // of its processors and devices
	Events  []control.Event // that it had sent
	Partial string          // the start of the next event's line
}

// record returns the record with which a machine starts. With no snapshot it is empty.
func (s *Snapshot) record() record {
	if s == nil {
		return record{}
	}
	r := record{linked: true, partial: s.Partial, replayed: len(s.Events)}
	for _, e := range s.Events {
		r.addEvent(e)
	}
	return r
}

// Save lets the guest finish all that it would otherwise do after each resume, and closes the machine.
func (m *Machine) Save(ctx context.Context) (*Snapshot, error) {
	if err := m.request(ctx, func() error { return m.link.AwaitIdle(ctx) }); err != nil {
		return nil, m.Explain(err)
	}
	defer context.AfterFunc(ctx, m.Close)()
	var state bytes.Buffer
	if err := m.monitor.Save(&state); err != nil {
		return nil, cmp.Or(context.Cause(ctx), err)
	}
	m.Close() // all that it sent has now been recorded
	return &Snapshot{state.Bytes(), m.record.events, m.record.partial}, nil
}

// IsResumed reports whether the machine comes from a snapshot.
func (m *Machine) IsResumed() bool { return m.snapshot != nil }

// Resume sets a machine from a snapshot running, with the host's time and random numbers of its own.
func (m *Machine) Resume(ctx context.Context) error {
	limited, cancel := WithLimit(ctx, resumeLimit)
	defer cancel()
	evidence := make(chan string, 1)
	stop := context.AfterFunc(limited, func() {
		var text string
		if errors.Is(context.Cause(limited), ErrTimeout) {
			text = m.Evidence()
		}
		m.Close()
		evidence <- text
	})
	err := m.monitor.Restore(bytes.NewReader(m.snapshot.State))
	if err == nil {
		var seed [32]byte
		rand.Read(seed[:])
		err = m.link.Wake(limited, time.Now(), seed[:])
	}
	switch isLate := limited.Err() != nil || !stop(); {
	case isLate && ctx.Err() != nil:
		return fmt.Errorf("%w%s", context.Cause(ctx), <-evidence)
	case isLate:
		return fmt.Errorf("%w: %w%s", ErrResume, ErrHung, <-evidence)
	case err == nil:
		return nil
	}
	// QEMU's own words are the best, and it is about to end if it has any.
	ending, cancel := context.WithTimeout(limited, time.Second)
	defer cancel()
	if why := m.Wait(ending); ending.Err() == nil {
		err = why
	}
	return fmt.Errorf("%w: %w", ErrResume, err)
}

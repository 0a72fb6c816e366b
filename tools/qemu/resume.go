package qemu

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/internal/cache"
)

// ErrResume says that a saved machine did not run. It has been discarded, so the next [Prepare] makes another.
var ErrResume = errors.New("the saved machine did not resume")

// resumeLimit is far more than a resume takes, even on a host that is swamped.
const resumeLimit = time.Minute

// A warmth is what a machine needs to be saved, or to be resumed.
type warmth struct {
	memory string // the file that holds its memory

	state  []byte // of its processors and devices; nil in a machine that is yet to be saved
	events savedEvents
	entry  *cache.Entry
}

// savedEvents are what a machine had told the host when it was saved.
type savedEvents struct {
	Events  []Event
	Partial string
}

func (w warmth) resumes() bool { return w.state != nil }

func (s *Spec) openSaved(entry *cache.Entry) error {
	memory, err := os.Open(entry.Path(memoryFile))
	if err != nil {
		return fmt.Errorf("%w: %w", ErrResume, err)
	}
	s.scratch = append(s.scratch, memory)
	w := warmth{memory: scratchPath(memory), entry: entry}
	state, stateErr := os.ReadFile(entry.Path(stateFile))
	events, eventsErr := os.ReadFile(entry.Path(eventsFile))
	if err := cmp.Or(stateErr, eventsErr, gob.NewDecoder(bytes.NewReader(events)).Decode(&w.events)); err != nil {
		entry.Discard()
		return fmt.Errorf("%w: %w", ErrResume, err)
	}
	w.state = state
	s.warmth = w
	return nil
}

// record returns the record with which a machine starts.
func (w warmth) record() record {
	r := record{linked: w.resumes(), partial: w.events.Partial, replayed: len(w.events.Events)}
	for _, e := range w.events.Events {
		r.addEvent(e)
	}
	return r
}

func (s Spec) warmArgs() []string {
	if s.warmth.memory == "" {
		return nil
	}
	backend := fmt.Sprintf("memory-backend-file,id=ram,size=%dM,mem-path=%s",
		cmp.Or(s.Machine.Memory, defaultMemory), strings.ReplaceAll(s.warmth.memory, ",", ",,"))
	args := []string{"-machine", "memory-backend=ram"}
	if s.warmth.resumes() {
		// A mapping that is not shared is copied on write.
		return append(args, "-object", backend+",share=off", "-incoming", "defer")
	}
	return append(args, "-object", backend+",share=on")
}

// resume sets a machine running, with the host's time and random numbers of its own.
func (m *Machine) resume(ctx context.Context, w warmth) error {
	limited, cancel := context.WithTimeout(ctx, resumeLimit)
	defer cancel()
	stop := context.AfterFunc(limited, m.Close)
	err := m.monitor.restore(bytes.NewReader(w.state))
	if err == nil {
		var seed [32]byte
		rand.Read(seed[:])
		err = m.link.Wake(limited, time.Now(), seed[:])
	}
	if stop() && err == nil {
		return nil
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	// QEMU's own words are the best, and it is about to end if it has any.
	ending, cancel := context.WithTimeout(limited, time.Second)
	defer cancel()
	if why := m.Wait(ending); ending.Err() == nil {
		err = why
	}
	w.entry.Discard()
	return fmt.Errorf("%w: %w", ErrResume, cmp.Or(limited.Err(), err))
}

package propertyservice

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/zygoboot/zygoboot/boot/internal/sys/durable"
	"github.com/zygoboot/zygoboot/boot/internal/wire/propertyarea"
	"github.com/zygoboot/zygoboot/boot/internal/wire/propertywire"
)

const persistentPath = "/data/property/persistent_properties"

// LoadPersistent sets the persist.* properties stored in /data, saves every one
// that is set from now on, and sets ro.persistent_properties.ready. Call it once
// /data is mounted. Its error is for the log: the service is usable after any.
func (s *Service) LoadPersistent() error {
	_ = s.Flush() // an earlier call's store has logged its own failures
	st, err := openStore(s.path(persistentPath), s.logf)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.store = nil // what was just read need not be written
	for _, name := range slices.Sorted(maps.Keys(st.values)) {
		bad := propertywire.Request{Name: name, Value: st.values[name]}.Check()
		if bad == nil {
			_, bad = s.commit(Change{Name: name, Value: st.values[name]})
		}
		if bad != nil {
			err = errors.Join(err, fmt.Errorf("%s: %q: %w", st.path, name, bad))
		}
	}
	s.store = st
	if _, bad := s.commit(Change{Name: "ro.persistent_properties.ready", Value: "true"}); !errors.Is(bad, propertyarea.ErrReadOnly) {
		err = errors.Join(err, bad)
	}
	return err
}

// Flush waits until every persist.* value set so far is on disk. Call it before /data is unmounted.
func (s *Service) Flush() error {
	s.mu.Lock()
	st := s.store
	s.mu.Unlock()
	if st == nil {
		return nil
	}
	st.mu.Lock()
	last := st.last
	st.mu.Unlock()
	return last.wait()
}

// A store keeps the file of persistent properties up to date.
type store struct {
	path    string
	logf    func(format string, args ...any)
	refusal error // why the file must be left as it is

	mu     sync.Mutex
	values map[string]string
	last   *write // the newest
	queued bool   // last has yet to take its copy of values
}

// A write is one replacement of the file. The sets that arrive while one is under way share the next.
type write struct {
	done chan struct{}
	err  error
}

// wait returns once the write, if there is one, has ended.
func (w *write) wait() error {
	if w == nil {
		return nil
	}
	<-w.done
	return w.err
}

// openStore always returns a store. It never lets that store replace a file
// that it could not read: a damaged one is moved aside, and any other is kept.
func openStore(path string, logf func(string, ...any)) (*store, error) {
	st := &store{path: path, logf: logf, values: map[string]string{}}
	b, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return st, nil
	}
	if err == nil {
		var values map[string]string
		if values, err = decodePersistent(b); err == nil {
			st.values = values
			return st, nil
		}
		if aside := path + ".damaged"; !errors.Is(err, errUnknownVersion) && os.Rename(path, aside) == nil {
			return st, fmt.Errorf("%s: %w; it is kept as %s, and persist.* starts afresh", path, err, aside)
		}
	}
	st.refusal = fmt.Errorf("%s: %w; it is left as it is, and persist.* will not be saved until it is removed and the system rebooted", path, err)
	return st, st.refusal
}

// put records a value and returns the write that will carry it.
func (st *store) put(name, value string) *write {
	st.mu.Lock()
	defer st.mu.Unlock()
	st.values[name] = value
	if !st.queued {
		previous := st.last
		st.last, st.queued = &write{done: make(chan struct{})}, true
		go st.run(st.last, previous)
	}
	return st.last
}

func (st *store) run(w, previous *write) {
	defer close(w.done)
	_ = previous.wait() // this write carries that one's values too
	st.mu.Lock()
	values := maps.Clone(st.values)
	st.queued = false
	st.mu.Unlock()
	if w.err = st.refusal; w.err == nil {
		w.err = os.MkdirAll(filepath.Dir(st.path), 0o700)
	}
	if w.err == nil {
		w.err = durable.WriteFile(st.path, encodePersistent(values), 0o600)
	}
	if w.err != nil {
		st.logf("Could not store persistent properties: %v", w.err)
	}
}

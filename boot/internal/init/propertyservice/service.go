// Package propertyservice is the part of init that owns the system properties.
//
//	props, err := propertyservice.New(propertyservice.Config{Logf: logf})
//	err = props.Listen()
//	for {
//		select {
//		case <-props.Changed():
//			for _, c := range props.TakeChanges() { … } // triggers, sys.powerctl
//		case c := <-props.Controls():
//			c.Reply(handle(c.Verb, c.Service))
//		}
//	}
//
// Clients are served on goroutines of their own, as Android serves them on a
// thread, so neither a slow client nor a slow disk holds up init's loop.
package propertyservice

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/zygoboot/zygoboot/boot/internal/wire/propertyarea"
	"github.com/zygoboot/zygoboot/boot/internal/wire/propertywire"
)

const (
	// maxBacklog is how many changes may await init before clients are made to wait.
	maxBacklog = 1024
	// initReserve is the room in the area that clients cannot take, so that
	// init can always publish the state of its services.
	initReserve = propertyarea.Size / 8
)

// Config says where a service lives. The zero value is init's.
type Config struct {
	// Root is put before every path.
	Root string
	// Logf is told of refused requests and failed writes, from any goroutine.
	Logf func(format string, args ...any)
}

// A Change is one successful set, even one that repeated the value.
type Change struct {
	Name, Value string
	PID         int // who asked; 0 for init
	Group       int // its process group, which is the pid of the service that it belongs to
}

// A Control is a client's ctl.VERB=SERVICE request. The client waits for Reply.
type Control struct {
	Verb, Service string
	PID           int
	reply         chan<- error
}

// Reply tells the client how its request went. Call it once; it does not block.
func (c Control) Reply(err error) { c.reply <- err }

// A Service holds the properties. Its methods are safe for concurrent use.
type Service struct {
	root     string
	logf     func(format string, args ...any)
	changed  chan struct{}
	controls chan Control
	clients  clientCounts

	mu       sync.Mutex // makes the area, the backlog and the store see sets in one order
	taken    sync.Cond  // the backlog was emptied
	area     *propertyarea.Writer
	backlog  []Change
	store    *store // nil until LoadPersistent
	listener *os.File
}

// New creates the shared-memory area, empty but for ro.property_service.version.
func New(c Config) (*Service, error) {
	s := &Service{root: cmp.Or(c.Root, "/"), logf: c.Logf, changed: make(chan struct{}, 1), controls: make(chan Control)}
	s.taken.L = &s.mu
	if s.logf == nil {
		s.logf = func(string, ...any) {}
	}
	var err error
	if s.area, err = propertyarea.Create(s.path(propertyarea.Path), propertyarea.Size); err != nil {
		return nil, err
	}
	return s, s.area.Set("ro.property_service.version", "2")
}

func (s *Service) path(name string) string { return filepath.Join(s.root, name) }

// Get returns a property's value, or "" if it is unset.
func (s *Service) Get(name string) string {
	value, _ := s.area.Get(name)
	return value
}

// Lookup returns a property's value and whether it has ever been set.
func (s *Service) Lookup(name string) (value string, ok bool) { return s.area.Get(name) }

// Set sets a property on init's own behalf and queues the [Change]. It never
// waits: a persist.* value is saved in the background. ctl.* is for clients only.
func (s *Service) Set(name, value string) error {
	err := propertywire.Request{Name: name, Value: value}.Check()
	if err == nil && strings.HasPrefix(name, controlPrefix) {
		err = errors.New("init does not send itself control messages; use start, stop or restart")
	}
	if err == nil {
		s.mu.Lock()
		_, err = s.commit(Change{Name: name, Value: value})
		s.mu.Unlock()
	}
	if err != nil {
		return fmt.Errorf("set property %q to %q: %w", name, value, err)
	}
	return nil
}

// Changed receives when [Service.TakeChanges] may have something new.
func (s *Service) Changed() <-chan struct{} { return s.changed }

// TakeChanges returns the changes since the last call, oldest first, init's own included.
func (s *Service) TakeChanges() []Change {
	s.mu.Lock()
	defer s.mu.Unlock()
	changes := s.backlog
	s.backlog = nil
	s.taken.Broadcast()
	return changes
}

// Controls delivers the ctl.* requests of clients that are allowed to make them.
func (s *Service) Controls() <-chan Control { return s.controls }

// commit needs s.mu. It returns the write that will save the value, if one will.
func (s *Service) commit(c Change) (*write, error) {
	if err := s.area.Set(c.Name, c.Value); err != nil {
		return nil, err
	}
	s.backlog = append(s.backlog, c)
	select {
	case s.changed <- struct{}{}:
	default:
	}
	if s.store == nil || !strings.HasPrefix(c.Name, persistPrefix) {
		return nil, nil
	}
	return s.store.put(c.Name, c.Value), nil
}

// setFor carries out a client's request, to the end.
func (s *Service) setFor(from peer, r propertywire.Request) error {
	if err := r.Check(); err != nil {
		return err
	}
	if err := checkPolicy(from, r); err != nil {
		return err
	}
	isUserBuild := s.Get("ro.build.type") == "user" && s.Get("ro.debuggable") != "1"
	if !allowed(from.uid, r.Name) || isUserBuild && isKeptFromShell(from.uid, r.Name) {
		return propertywire.PermissionDenied
	}
	if verb, ok := strings.CutPrefix(r.Name, controlPrefix); ok {
		reply := make(chan error, 1)
		s.controls <- Control{Verb: verb, Service: r.Value, PID: from.pid, reply: reply}
		if err := <-reply; err != nil {
			return refusal{propertywire.ControlFailed, err}
		}
		return nil
	}
	saved, err := s.admit(Change{Name: r.Name, Value: r.Value, PID: from.pid, Group: from.group})
	if errors.Is(err, propertyarea.ErrReadOnly) {
		return propertywire.ReadOnly
	}
	return cmp.Or(err, saved.wait())
}

// admit commits a client's change within the limits that protect init.
func (s *Service) admit(c Change) (*write, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(s.backlog) >= maxBacklog {
		s.taken.Wait()
	}
	// A full area must not stand in the way of a reboot.
	if _, exists := s.area.Get(c.Name); !exists && c.Name != powerctl && s.area.Free()-propertyarea.Cost(c.Name, c.Value) < initReserve {
		return nil, propertyarea.ErrFull
	}
	return s.commit(c)
}

// A refusal is a result for the client with a reason for the log.
type refusal struct {
	result propertywire.Result
	reason error
}

func (r refusal) Error() string { return r.reason.Error() }
func (r refusal) Unwrap() error { return r.result }

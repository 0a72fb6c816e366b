package servicemanagerd

import (
	"sync"
	"time"

	"github.com/zygoboot/zygoboot/boot/binder"
	aidl "github.com/zygoboot/zygoboot/boot/internal/wire/iservicemanager"
	"github.com/zygoboot/zygoboot/boot/property"
)

// A lazy service is started when somebody asks for it. It is told whether it has
// clients, and when it has none it unregisters and exits.

// countInterval is how often clients are counted, as on Android.
const countInterval = 5 * time.Second

// How many references to a service are not a client's.
const (
	ownReference = 1
	// A service unregisters while it handles onClients, whose parcel holds one more.
	ownAndCallReferences = 2
)

// clients is what a lazy service has been told about its clients.
type clients struct {
	callback       binder.Binder // nil unless the service is lazy
	unlinkCallback func()
	registrant     binder.Caller
	hasClients     bool
	// handedOut means that a client was given the service since the last count, and may not show in the driver yet.
	handedOut bool
}

// A refCounter is a binder whose references the driver can count.
type refCounter interface{ StrongRefCount() (int, error) }

func (s *service) isLazy() bool {
	return s.callback != nil || s.dumpPriority&aidl.FlagIsLazyService != 0
}

// isHeld reports whether the service has more than the known references. In doubt it has.
func (s *service) isHeld(known int) bool {
	counter, ok := s.binder.(refCounter)
	if !ok {
		return true
	}
	n, err := counter.StrongRefCount()
	return err != nil || n > known
}

// tell reports a change, and never the same twice: Android's LazyServiceRegistrar aborts at that.
func (s *service) tell(hasClients bool) {
	if s.callback == nil || s.hasClients == hasClients {
		return
	}
	s.hasClients = hasClients
	// This fails only if the service is dead or has no room, which harms nobody else.
	_ = aidl.ClientCallback.Send(s.callback, aidl.OnClients, func(p *binder.Parcel) {
		p.WriteBinder(s.binder)
		p.WriteBool(hasClients)
	})
}

// handOut notes that a client is being given the service.
func (s *service) handOut() {
	s.handedOut = true
	s.tell(true)
}

// count gives a client that has just been handed the service until the next count to show.
func (s *service) count() {
	s.tell(s.handedOut || s.isHeld(ownReference))
	s.handedOut = false
}

// countLater sets the timer, which runs only while some service is lazy.
func (r *registry) countLater() {
	if r.counting {
		return
	}
	r.counting = true
	time.AfterFunc(countInterval, func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.counting = false
		for _, s := range r.services {
			if s.callback != nil {
				s.count()
			}
		}
		if len(r.lazy) > 0 {
			r.countLater()
		}
	})
}

// own returns the service that the caller has added as b under name. The
// exception for any other differs between Android's methods.
func (r *registry) own(caller binder.Caller, name string, b binder.Binder, mismatch binder.ExceptionCode) (*service, error) {
	switch s := r.services[name]; {
	case b == nil:
		return nil, binder.NullPointer.Errorf("the binder for %.140q is null", name)
	case s == nil:
		return nil, mismatch.Errorf("there is no service %.140q", name)
	case s.owner != caller:
		return nil, binder.UnsupportedOperation.Errorf("%q belongs to another process", name)
	case s.binder != b:
		return nil, mismatch.Errorf("%q names another binder", name)
	default:
		return s, nil
	}
}

// registerClientCallback replaces any earlier callback of the service's.
func (r *registry) registerClientCallback(caller binder.Caller, name string, b, callback binder.Binder) error {
	if callback == nil {
		return binder.NullPointer.Errorf("the callback for %.140q is null", name)
	}
	s, err := r.own(caller, name, b, binder.IllegalArgument)
	if err != nil || s.callback == callback {
		return err
	}
	c := &clients{callback: callback, registrant: caller, handedOut: s.handedOut}
	c.unlinkCallback, err = r.linkToDeath(callback, func() {
		c.callback = nil
		delete(r.lazy, name)
	})
	if err != nil {
		return err
	}
	if old := r.lazy[name]; old != nil {
		old.unlinkCallback()
	}
	r.lazy[name] = c
	s.clients = c
	s.tell(s.handedOut || s.isHeld(ownAndCallReferences))
	r.countLater()
	return nil
}

func (r *registry) tryUnregister(caller binder.Caller, name string, b binder.Binder) error {
	s, err := r.own(caller, name, b, binder.IllegalState)
	if err != nil {
		return err
	}
	if s.handedOut || s.hasClients || s.isHeld(ownAndCallReferences) {
		s.handOut() // so that it hears again when they have gone
		return binder.IllegalState.Errorf("%q has a client", name)
	}
	s.unlink()
	delete(r.services, name)
	return nil
}

// maxStarts bounds the requests that clients can have waiting for init.
const maxStarts = 32

// A starter asks init for lazy services, off the thread that serves calls.
type starter struct {
	mu      sync.Mutex
	waiting map[string]bool
}

// start may drop a request. A client asks again while it waits.
func (st *starter) start(name string) {
	st.mu.Lock()
	defer st.mu.Unlock()
	if st.waiting[name] || len(st.waiting) >= maxStarts {
		return
	}
	if st.waiting == nil {
		st.waiting = map[string]bool{}
	}
	st.waiting[name] = true
	go func() {
		if err := property.Set("ctl.interface_start", "aidl/"+name); err != nil {
			logger.Infof("%q is not running, and init did not start it as a lazy service: %v", name, err)
		}
		st.mu.Lock()
		defer st.mu.Unlock()
		delete(st.waiting, name)
	}()
}

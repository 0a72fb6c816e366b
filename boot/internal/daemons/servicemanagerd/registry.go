package servicemanagerd

import (
	"maps"
	"slices"
	"sync"

	"github.com/zygoboot/zygoboot/boot/binder"
	aidl "github.com/zygoboot/zygoboot/boot/internal/wire/iservicemanager"
)

// A registry is the names and who watches them. Each entry's link to death is
// what holds its binder, so the callers of these methods release their own.
type registry struct {
	start  func(name string) // asks for a lazy service, without waiting
	policy *policy

	// Calls, death notices and the timer that counts clients each take mu for all that they do.
	mu       sync.Mutex
	services map[string]*service
	watches  []*watch
	lazy     map[string]*clients // by name; an entry outlasts tryUnregister, and ends with its callback
	vintf    vintfCache
	counting bool // the timer is set
}

type service struct {
	binder        binder.Binder
	owner         binder.Caller
	allowIsolated bool
	dumpPriority  int32
	unlink        func()
	*clients
}

type watch struct {
	name     string
	callback binder.Binder
	uid      int
	unlink   func()
}

func newRegistry() *registry {
	return &registry{start: func(string) {}, services: map[string]*service{}, lazy: map[string]*clients{}}
}

// linkToDeath has died run with the lock held.
func (r *registry) linkToDeath(b binder.Binder, died func()) (unlink func(), err error) {
	return b.LinkToDeath(func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		died()
	})
}

// find returns nil if there is no such service that the caller may have.
func (r *registry) find(caller binder.Caller, name string) binder.Binder {
	s := r.services[name]
	if s == nil || isIsolated(caller.UID) && !s.allowIsolated {
		return nil
	}
	return s.binder
}

// list returns the sorted names of the services that have one of the priorities.
func (r *registry) list(dumpPriority int32) []string {
	return slices.DeleteFunc(r.names(), func(name string) bool { return r.services[name].dumpPriority&dumpPriority == 0 })
}

func (r *registry) names() []string { return slices.Sorted(maps.Keys(r.services)) }

func (r *registry) add(caller binder.Caller, name string, s service) (err error) {
	old := r.services[name]
	if err := checkName(name); err != nil {
		return err
	}
	if err := checkAdd(caller.UID, name, old); err != nil {
		return err
	}
	if s.binder == nil {
		return binder.IllegalArgument.Errorf("the binder for %q is null", name)
	}
	if binder.StabilityOf(s.binder) == binder.VINTFStability && !r.vintf.allows(name) {
		return binder.IllegalArgument.Errorf("%q has VINTF stability and is in no VINTF manifest; add one to /vendor/etc/vintf/manifest", name)
	}
	if old == nil {
		if err := r.checkQuota(caller.UID); err != nil {
			return err
		}
	}
	s.owner = caller
	s.unlink, err = r.linkToDeath(s.binder, func() { delete(r.services, name) })
	if err != nil {
		return err
	}
	if old != nil {
		old.unlink()
	}
	// A lazy service that could not unregister all its names adds the others again, but not their callbacks.
	s.clients = r.lazy[name]
	if s.clients == nil || s.registrant != caller {
		s.clients = new(clients)
	}
	r.services[name] = &s
	for _, w := range r.watches {
		if w.name == name {
			w.notify(&s)
		}
	}
	return nil
}

func (r *registry) checkQuota(uid int) error {
	if !isApp(uid) {
		return nil
	}
	n := 0
	for _, s := range r.services {
		if s.owner.UID == uid {
			n++
		}
	}
	for name, c := range r.lazy {
		if c.registrant.UID == uid && r.services[name] == nil {
			n++
		}
	}
	for _, w := range r.watches {
		if w.uid == uid {
			n++
		}
	}
	if n >= maxEntriesPerApp {
		return binder.IllegalState.Errorf("uid %d already has %d names and watches, the most that an app may", uid, n)
	}
	return nil
}

func (r *registry) watch(caller binder.Caller, name string, callback binder.Binder) (err error) {
	if err := checkName(name); err != nil {
		return err
	}
	if isIsolated(caller.UID) {
		return binder.Security.Errorf("isolated uid %d may not watch services", caller.UID)
	}
	if callback == nil {
		return binder.NullPointer.Errorf("the callback for %q is null", name)
	}
	if err := r.checkQuota(caller.UID); err != nil {
		return err
	}
	w := &watch{name: name, callback: callback, uid: caller.UID}
	if w.unlink, err = r.linkToDeath(callback, func() { r.remove(w) }); err != nil {
		return err
	}
	r.watches = append(r.watches, w)
	if s := r.services[name]; s != nil {
		w.notify(s)
	}
	return nil
}

func (r *registry) unwatch(name string, callback binder.Binder) error {
	i := slices.IndexFunc(r.watches, func(w *watch) bool { return w.name == name && w.callback == callback })
	if i < 0 {
		return binder.IllegalState.Errorf("that callback does not watch %.140q", name)
	}
	r.watches[i].unlink()
	r.remove(r.watches[i])
	return nil
}

func (r *registry) remove(w *watch) {
	r.watches = slices.DeleteFunc(r.watches, func(other *watch) bool { return other == w })
}

func (w *watch) notify(s *service) {
	s.handOut()
	// A watcher that is dead or has no room misses the news, and harms nobody else.
	_ = aidl.ServiceCallback.Send(w.callback, aidl.OnRegistration, func(p *binder.Parcel) {
		p.WriteString(w.name)
		p.WriteBinder(s.binder)
	})
}

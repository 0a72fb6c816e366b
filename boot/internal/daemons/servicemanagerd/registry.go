package servicemanagerd

import (
	"maps"
	"slices"

	"github.com/zygoboot/zygoboot/boot/binder"
	aidl "github.com/zygoboot/zygoboot/boot/internal/wire/iservicemanager"
)

// A registry is the names and who watches them. Each entry's link to death is
// what holds its binder, so the callers of these methods release their own.
type registry struct {
	services map[string]*service
	watches  []*watch
}

type service struct {
	binder        binder.Binder
	owner         binder.Caller
	allowIsolated bool
	dumpPriority  int32
	unlink        func()
}

type watch struct {
	name     string
	callback binder.Binder
	uid      int
	unlink   func()
}

func newRegistry() *registry { return &registry{services: map[string]*service{}} }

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
	if old == nil {
		if err := r.checkQuota(caller.UID); err != nil {
			return err
		}
	}
	s.owner = caller
	s.unlink, err = s.binder.LinkToDeath(func() { delete(r.services, name) })
	if err != nil {
		return err
	}
	if old != nil {
		old.unlink()
	}
	r.services[name] = &s
	for _, w := range r.watches {
		if w.name == name {
			w.notify(s.binder)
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
	if w.unlink, err = callback.LinkToDeath(func() { r.remove(w) }); err != nil {
		return err
	}
	r.watches = append(r.watches, w)
	if s := r.services[name]; s != nil {
		w.notify(s.binder)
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

func (w *watch) notify(service binder.Binder) {
	// A watcher that is dead or has no room misses the news, and harms nobody else.
	_ = aidl.ServiceCallback.Send(w.callback, aidl.OnRegistration, func(p *binder.Parcel) {
		p.WriteString(w.name)
		p.WriteBinder(service)
	})
}

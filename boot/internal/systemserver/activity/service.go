package activity

import (
	"fmt"
	"slices"
	"time"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
	"github.com/zygoboot/zygoboot/boot/internal/framework/packages"
)

const (
	// A service whose process has died comes back after a delay, which doubles while it keeps dying young.
	firstServiceDelay = time.Second
	maxServiceDelay   = 64 * time.Second

	// maxAttempts is how many processes may die with one start undone before it is dropped.
	maxAttempts = 2

	// maxQueued bounds a service's starts, a process's bindings and the broadcasts that wait.
	maxQueued = 1000
)

// A service is one that is started or bound, whether or not it has an instance just now.
type service struct {
	*packages.Component

	started  bool     // an instance has been sent a start, and not been stopped since
	starts   []*start // those not yet done, oldest first
	bindings []*binding
	held     bool // its app was stopped on purpose, so its bindings do not bring it back

	failures int
	delay    timer // runs while it waits to come back

	instance
}

// An instance is one life of a service. The zero instance is none.
type instance struct {
	process   *process
	token     lifecycle.Token // 0 until the process runs
	starting  bool            // a start is in the process's hands
	lastStart int64           // the serial of the last
	asked     bool            // OnBind has been asked for
	object    binder.Binder   // what it gave
}

type start struct {
	intent   content.Intent
	attempts int
}

type binding struct {
	client    *process
	id        lifecycle.Connection
	connected bool
}

// StartService has the service that the intent resolves to started.
func (m *Manager) StartService(uid int, intent content.Intent) error {
	c, err := m.apps.Resolve(packages.Service, intent, m.apps.Sender(uid))
	if err != nil {
		return err
	}
	s := m.wake(c)
	if len(s.starts) >= maxQueued {
		return fmt.Errorf("%s has %d starts waiting already", c.Name, maxQueued)
	}
	intent.Component = c.Name.String()
	s.starts = append(s.starts, &start{intent: intent})
	m.settle()
	return nil
}

// wake returns the record of a service that has been asked for, and ends any wait.
func (m *Manager) wake(c *packages.Component) *service {
	s := m.service(c.Name)
	if s == nil {
		s = new(service)
		m.services = append(m.services, s)
	}
	s.Component, s.held = c, false
	s.delay.stop()
	return s
}

func (m *Manager) service(name content.Component) *service {
	if i := slices.IndexFunc(m.services, func(s *service) bool { return s.Name == name }); i >= 0 {
		return m.services[i]
	}
	return nil
}

// StopService undoes every start of a service, and reports whether there was one.
func (m *Manager) StopService(uid int, intent content.Intent) (wasStarted bool, err error) {
	c, err := m.apps.Resolve(packages.Service, intent, m.apps.Sender(uid))
	if err != nil {
		return false, err
	}
	s := m.service(c.Name)
	if s == nil || !s.isStarted() {
		return false, nil
	}
	s.started, s.starts = false, nil
	m.settle()
	return true, nil
}

func (s *service) isStarted() bool { return s.started || len(s.starts) > 0 }

// StopSelf stops a service at its own request, unless it has been sent a start since lastStart.
func (m *Manager) StopSelf(uid int, token lifecycle.Token, lastStart int64) {
	for _, s := range m.services {
		if s.token == token && s.process != nil && s.process.app.UID == uid && s.lastStart == lastStart {
			s.started = false
		}
	}
	m.settle()
}

// BindService binds a process to the service that the intent resolves to.
func (m *Manager) BindService(seq Seq, uid int, id lifecycle.Connection, intent content.Intent) error {
	client := m.processes[seq]
	if client == nil || client.app.UID != uid || client.thread == nil {
		return fmt.Errorf("no process numbered %d has uid %d", seq, uid)
	}
	c, err := m.apps.Resolve(packages.Service, intent, m.apps.Sender(uid))
	switch {
	case err != nil:
		return err
	case !c.Bindable:
		return fmt.Errorf("%s has no OnBind, so it can only be started", c.Name)
	case client.bindings >= maxQueued:
		return fmt.Errorf("%s has %d bindings already; unbind those that it is done with", client.app.Name, maxQueued)
	}
	s := m.wake(c)
	s.bindings = append(s.bindings, &binding{client: client, id: id})
	client.bindings++
	m.settle()
	return nil
}

// UnbindService ends one of a process's bindings.
func (m *Manager) UnbindService(seq Seq, uid int, id lifecycle.Connection) {
	m.unbind(func(b *binding) bool { return b.client.seq == seq && b.client.app.UID == uid && b.id == id })
	m.settle()
}

func (m *Manager) unbind(chosen func(*binding) bool) {
	for _, s := range m.services {
		s.unbind(chosen)
	}
}

func (s *service) unbind(chosen func(*binding) bool) {
	s.bindings = slices.DeleteFunc(s.bindings, func(b *binding) bool {
		if !chosen(b) {
			return false
		}
		b.client.bindings--
		return true
	})
}

// moveServices gives each service an instance while it is wanted, and forgets it afterwards.
func (m *Manager) moveServices() {
	m.services = slices.DeleteFunc(m.services, func(s *service) bool {
		if s.isStarted() || len(s.bindings) > 0 {
			if !s.held && s.delay == nil {
				m.bringUp(s)
			}
			return false
		}
		if s.token != 0 {
			m.send(s.process, s.work(lifecycle.DestroyService), nil)
		}
		s.delay.stop()
		s.dropInstance()
		return true
	})
}

func (s *service) work(callback lifecycle.Callback) lifecycle.Work {
	return lifecycle.Work{Callback: callback, Class: s.Name.Class, Token: s.token}
}

func (m *Manager) bringUp(s *service) {
	if s.process == nil {
		s.process = m.ensureProcess(m.apps.App(s.Name.Package), forComponent("service", s.Name))
	}
	if !s.process.running {
		return
	}
	if s.token == 0 {
		s.token = lifecycle.Token(m.newID())
		m.send(s.process, s.work(lifecycle.CreateService), nil)
	}
	// One at a time, so that a slow service's binder buffer does not fill.
	if len(s.starts) > 0 && !s.starting {
		next, work := s.starts[0], s.work(lifecycle.StartService)
		work.Intent = next.intent
		s.started, s.starting = true, true
		s.lastStart = m.send(s.process, work, func(binder.Binder) {
			s.starting = false
			s.starts = slices.DeleteFunc(s.starts, func(other *start) bool { return other == next })
		})
	}
	if len(s.bindings) > 0 && !s.asked {
		s.asked = true
		token := s.token
		m.send(s.process, s.work(lifecycle.BindService), func(object binder.Binder) {
			if s.token == token {
				s.object = object
			} else {
				release(object)
			}
		})
	}
	for _, b := range s.bindings {
		if s.object != nil && !b.connected {
			b.connected = true
			b.client.thread.ServiceChanged(b.id, s.object)
		}
	}
}

// dropInstance forgets the instance, and tells its clients.
func (s *service) dropInstance() {
	for _, b := range s.bindings {
		if b.connected {
			b.connected = false
			b.client.thread.ServiceChanged(b.id, nil)
		}
	}
	release(s.object)
	s.instance = instance{}
}

// loseServices ends the bindings of a process that has ended, and has its services come back later.
func (m *Manager) loseServices(p *process) {
	m.unbind(func(b *binding) bool { return b.client == p })
	for _, s := range m.services {
		if s.process != p {
			continue
		}
		s.dropInstance()
		if len(s.starts) > 0 {
			s.starts[0].attempts++
			if s.starts[0].attempts == maxAttempts {
				s.starts = s.starts[1:]
			}
		}
		if s.Sticky && s.started && len(s.starts) == 0 {
			s.starts = []*start{{intent: content.Intent{Component: s.Name.String()}}}
		}
		s.started = s.started && s.Sticky

		if p.running && m.system.Now()-p.began >= stableAfter {
			s.failures = 0
		}
		s.delay = m.after(min(firstServiceDelay<<min(s.failures, 10), maxServiceDelay), s.delay.stop)
		s.failures++
	}
}

// holdServices stops the services of an app whose process has been ended on purpose.
func (m *Manager) holdServices(name string) {
	for _, s := range m.services {
		if s.Name.Package == name {
			s.started, s.starts, s.held, s.failures = false, nil, true, 0
			s.delay.stop()
		}
	}
}

// resumeServices lets the clients of an app's services bring them back, if it still has them.
func (m *Manager) resumeServices(name string) {
	for _, s := range m.services {
		if s.Name.Package != name {
			continue
		}
		c, err := m.apps.Resolve(packages.Service, content.Intent{Component: s.Name.String()}, packages.System)
		if err == nil {
			m.wake(c)
			// The new version may have closed its door.
			s.unbind(func(b *binding) bool { return !c.Bindable || c.Private && b.client.app.Name != name })
		}
	}
}

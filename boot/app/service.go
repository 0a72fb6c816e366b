package app

import (
	"fmt"
	"sync/atomic"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
)

// A Service works with no activity in front. It exists while it is started or
// a client is bound to it, and its process is started for it. Only Name is required.
type Service struct {
	Name    string // as an [Activity]'s
	Filters []Filter
	Private bool // only its own app, root and the system may reach it

	// Sticky has a started service started again after its process dies, with
	// an intent that holds only its name. A bound one comes back in any case.
	Sticky bool

	// OnCreate is the first callback of an instance. An error ends the process.
	OnCreate func(*ServiceInstance) error

	// OnStartCommand is called for each [Context.StartService].
	OnStartCommand func(*ServiceInstance, Intent)

	// OnBind returns the object that all clients get. It is called for an instance's first client.
	OnBind func(*ServiceInstance) *binder.Object

	// OnDestroy is called once it is neither started nor bound, but not if the process is killed.
	OnDestroy func(*ServiceInstance)
}

// A ServiceInstance is one life of a service, from OnCreate to OnDestroy.
type ServiceInstance struct {
	*Context

	service   Service
	token     lifecycle.Token
	lastStart atomic.Int64 // the serial of the last OnStartCommand
}

// StopSelf is [Context.StopService] for this service, except that it does
// nothing if a start is on its way, which would otherwise be lost.
func (s *ServiceInstance) StopSelf() {
	_ = s.activities.StopSelf(s.token, s.lastStart.Load()) // fails only if system_server has died, which ends this process
}

// StartService creates a service if need be, and has its OnStartCommand called. It does not wait for that.
func (c *Context) StartService(intent Intent) error {
	return c.activities.StartService(content.Intent(intent))
}

// StopService undoes every start of a service, which is destroyed unless a client is bound.
func (c *Context) StopService(intent Intent) error {
	_, err := c.activities.StopService(content.Intent(intent))
	return err
}

// runService runs one callback of a service, and returns what OnBind gave.
func (t *activityThread) runService(work lifecycle.Work) (binder.Binder, error) {
	if work.Callback == lifecycle.CreateService {
		return nil, t.createService(work)
	}
	s := t.services[work.Token]
	switch work.Callback {
	case lifecycle.StartService:
		s.lastStart.Store(work.Serial)
		if s.service.OnStartCommand != nil {
			s.service.OnStartCommand(s, Intent(work.Intent))
		}
	case lifecycle.BindService:
		if object := s.service.OnBind(s); object != nil {
			return object, nil
		}
		logger.Warnf("OnBind of %s returned nil, so its clients are not connected", work.Class)
	case lifecycle.DestroyService:
		delete(t.services, work.Token)
		if s.service.OnDestroy != nil {
			s.service.OnDestroy(s)
		}
	}
	return nil, nil
}

func (t *activityThread) createService(work lifecycle.Work) error {
	s := &ServiceInstance{Context: &t.context, token: work.Token}
	for _, service := range t.app.Services {
		if t.app.isClass(service.Name, work.Class) {
			s.service = service
		}
	}
	t.services[work.Token] = s
	if s.service.OnCreate == nil {
		return nil
	}
	if err := s.service.OnCreate(s); err != nil {
		return fmt.Errorf("unable to create service %s: %w", work.Class, err)
	}
	return nil
}

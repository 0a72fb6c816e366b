package app

import (
	"sync"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
)

// A Connection follows a bound service. Its callbacks run on the main goroutine, by turns.
type Connection struct {
	// OnConnected gets what the service's OnBind returned.
	OnConnected func(service binder.Binder)

	// OnDisconnected is called when the service's process has died. The
	// binding stays, so OnConnected is called again once the service is back.
	OnDisconnected func()
}

// BindService creates a service if need be, and keeps it until unbind is
// called or this process ends. It does not wait for the service.
func (c *Context) BindService(intent Intent, connection Connection) (unbind func(), err error) {
	id := c.connections.add(connection)
	if err := c.activities.BindService(c.seq, id, content.Intent(intent)); err != nil {
		c.connections.remove(id)
		return nil, err
	}
	return func() {
		c.connections.remove(id)
		_ = c.activities.UnbindService(c.seq, id) // fails only if system_server has died, which ends this process
	}, nil
}

// connections holds a process's bindings.
type connections struct {
	mu   sync.Mutex
	byID map[lifecycle.Connection]Connection
	last lifecycle.Connection
}

func (c *connections) add(connection Connection) lifecycle.Connection {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.byID == nil {
		c.byID = map[lifecycle.Connection]Connection{}
	}
	c.last++
	c.byID[c.last] = connection
	return c.last
}

func (c *connections) remove(id lifecycle.Connection) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.byID, id)
}

// notify passes on a service's object, or its loss, unless the binding has ended meanwhile.
func (c *connections) notify(id lifecycle.Connection, service binder.Binder) {
	c.mu.Lock()
	connection := c.byID[id]
	c.mu.Unlock()
	switch {
	case service != nil && connection.OnConnected != nil:
		connection.OnConnected(service)
	case service != nil:
		service.Release()
	case connection.OnDisconnected != nil:
		connection.OnDisconnected()
	}
}

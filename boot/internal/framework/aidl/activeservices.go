package aidl

import (
	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
)

// An ActiveServicesServer implements the methods of IActivityManager that are about services and broadcasts.
type ActiveServicesServer interface {
	StartService(c binder.Caller, intent content.Intent) error
	StopService(c binder.Caller, intent content.Intent) (wasStarted bool, err error)
	StopSelf(c binder.Caller, token lifecycle.Token, lastStart int64)
	BindService(c binder.Caller, seq int64, connection lifecycle.Connection, intent content.Intent) error
	UnbindService(c binder.Caller, seq int64, connection lifecycle.Connection)
	// BroadcastIntent calls done, unless it fails, once every receiver has had its turn.
	BroadcastIntent(c binder.Caller, intent content.Intent, done func()) error
	// WorkDone owns the reference to result, which may be nil.
	WorkDone(c binder.Caller, seq, serial int64, result binder.Binder)
}

func serveActiveServices(s ActiveServicesServer) binder.Methods {
	return binder.Methods{
		startService: func(c *binder.Call) error {
			intent := readIntent(c.Data)
			return bounded(c, func() error { return s.StartService(c.Caller, intent) })
		},
		stopService: func(c *binder.Call) error {
			intent := readIntent(c.Data)
			return bounded(c, func() error {
				wasStarted, err := s.StopService(c.Caller, intent)
				c.Reply.WriteBool(wasStarted)
				return err
			})
		},
		stopSelf: func(c *binder.Call) error {
			token, lastStart := lifecycle.Token(c.Data.ReadInt64()), c.Data.ReadInt64()
			return infallible(c, func() { s.StopSelf(c.Caller, token, lastStart) })
		},
		bindService: func(c *binder.Call) error {
			seq, connection, intent := c.Data.ReadInt64(), lifecycle.Connection(c.Data.ReadInt64()), readIntent(c.Data)
			return bounded(c, func() error { return s.BindService(c.Caller, seq, connection, intent) })
		},
		unbindService: func(c *binder.Call) error {
			seq, connection := c.Data.ReadInt64(), lifecycle.Connection(c.Data.ReadInt64())
			return infallible(c, func() { s.UnbindService(c.Caller, seq, connection) })
		},
		broadcastIntent: func(c *binder.Call) error {
			intent, notify := readIntent(c.Data), notifier(c.Data.ReadBinder())
			return bounded(c, func() error {
				return s.BroadcastIntent(c.Caller, intent, func() { notify(lifecycle.Launch{}, nil) })
			})
		},
		workDone: func(c *binder.Call) error {
			seq, serial, result := c.Data.ReadInt64(), c.Data.ReadInt64(), c.Data.ReadBinder()
			return infallible(c, func() { s.WorkDone(c.Caller, seq, serial, result) })
		},
	}
}

// StartService returns once the request has been accepted.
func (m ActivityManager) StartService(intent content.Intent) error {
	return void(iActivityManager.Call(m.Binder, startService, func(p *binder.Parcel) { writeIntent(p, intent) }))
}

// StopService undoes every start of a service, and reports whether there was one.
func (m ActivityManager) StopService(intent content.Intent) (wasStarted bool, err error) {
	reply, err := iActivityManager.Call(m.Binder, stopService, func(p *binder.Parcel) { writeIntent(p, intent) })
	if err != nil {
		return false, err
	}
	return reply.ReadBool(), reply.Err()
}

// StopSelf stops one of the caller's own services, unless it has been started
// again since the work whose serial is lastStart.
func (m ActivityManager) StopSelf(token lifecycle.Token, lastStart int64) error {
	return iActivityManager.Send(m.Binder, stopSelf, func(p *binder.Parcel) {
		p.WriteInt64(int64(token))
		p.WriteInt64(lastStart)
	})
}

// BindService has the service's object sent to the caller's IApplicationThread.
func (m ActivityManager) BindService(seq int64, connection lifecycle.Connection, intent content.Intent) error {
	return void(iActivityManager.Call(m.Binder, bindService, func(p *binder.Parcel) {
		p.WriteInt64(seq)
		p.WriteInt64(int64(connection))
		writeIntent(p, intent)
	}))
}

// UnbindService ends a binding. It is two-way, so that no later request overtakes it.
func (m ActivityManager) UnbindService(seq int64, connection lifecycle.Connection) error {
	return void(iActivityManager.Call(m.Binder, unbindService, func(p *binder.Parcel) {
		p.WriteInt64(seq)
		p.WriteInt64(int64(connection))
	}))
}

// BroadcastIntent returns once the broadcast is queued.
func (m ActivityManager) BroadcastIntent(intent content.Intent) error {
	return m.broadcastIntent(intent, nil)
}

// BroadcastIntentAndWait returns once every receiver has had its turn.
func (m ActivityManager) BroadcastIntentAndWait(intent content.Intent) error {
	_, err := m.await(func(observer binder.Binder) error { return m.broadcastIntent(intent, observer) })
	return err
}

func (m ActivityManager) broadcastIntent(intent content.Intent, observer binder.Binder) error {
	return void(iActivityManager.Call(m.Binder, broadcastIntent, func(p *binder.Parcel) {
		writeIntent(p, intent)
		p.WriteBinder(observer)
	}))
}

// WorkDone reports that a callback has returned. result is what OnBind gave, or nil.
func (m ActivityManager) WorkDone(seq, serial int64, result binder.Binder) error {
	return iActivityManager.Send(m.Binder, workDone, func(p *binder.Parcel) {
		p.WriteInt64(seq)
		p.WriteInt64(serial)
		p.WriteBinder(result)
	})
}

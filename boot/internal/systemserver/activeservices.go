package systemserver

import (
	"errors"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
	"github.com/zygoboot/zygoboot/boot/internal/framework/packages"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/activity"
)

// request runs a caller's request on the looper, and gives a refusal Android's exception.
func (s activityService) request(c binder.Caller, f func() error) (err error) {
	s.loop.Call(func() { err = f() })
	if errors.Is(err, packages.ErrPrivate) || errors.Is(err, activity.ErrProtected) {
		return binder.Security.Errorf("Permission Denial: from pid=%d, uid=%d: %v", c.PID, c.UID, err)
	}
	return err
}

func (s activityService) StartService(c binder.Caller, intent content.Intent) error {
	return s.request(c, func() error { return s.manager.StartService(c.UID, intent) })
}

func (s activityService) StopService(c binder.Caller, intent content.Intent) (wasStarted bool, err error) {
	err = s.request(c, func() (err error) {
		wasStarted, err = s.manager.StopService(c.UID, intent)
		return err
	})
	return wasStarted, err
}

func (s activityService) StopSelf(c binder.Caller, token lifecycle.Token, lastStart int64) {
	s.loop.Post(func() { s.manager.StopSelf(c.UID, token, lastStart) })
}

func (s activityService) BindService(c binder.Caller, seq int64, connection lifecycle.Connection, intent content.Intent) error {
	return s.request(c, func() error { return s.manager.BindService(activity.Seq(seq), c.UID, connection, intent) })
}

func (s activityService) UnbindService(c binder.Caller, seq int64, connection lifecycle.Connection) {
	s.loop.Post(func() { s.manager.UnbindService(activity.Seq(seq), c.UID, connection) })
}

func (s activityService) BroadcastIntent(c binder.Caller, intent content.Intent, done func()) error {
	return s.request(c, func() error { return s.manager.Broadcast(c.UID, intent, done) })
}

func (s activityService) WorkDone(c binder.Caller, seq, serial int64, result binder.Binder) {
	s.loop.Post(func() { s.manager.WorkDone(activity.Seq(seq), c.UID, serial, result) })
}

func (t appThread) ScheduleWork(work lifecycle.Work) {
	if err := t.remote.ScheduleWork(work); err != nil {
		activityLogger.Warnf("Unable to call %s of %s: %v", work.Callback, work.Class, err)
	}
}

func (t appThread) ServiceChanged(connection lifecycle.Connection, service binder.Binder) {
	if err := t.remote.ServiceChanged(connection, service); err != nil {
		activityLogger.Warnf("Unable to tell a client of its service: %v", err)
	}
}

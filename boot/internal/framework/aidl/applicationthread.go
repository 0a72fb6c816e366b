package aidl

import (
	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/input"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
	"github.com/zygoboot/zygoboot/boot/internal/wire/gui"
)

// ActivityThreadClass is the class that every app's process starts in. Its one
// argument is SeqArgument followed by the number of the start.
const (
	ActivityThreadClass = "android.app.ActivityThread"
	SeqArgument         = "seq="
)

// StandaloneClass executes a standalone app's program. Its arguments are that
// program, the package, its data folder, and either the argument of
// [ActivityThreadClass] or DescribeArgument. With the last, the program only writes
// its declaration to what was standard input.
const (
	StandaloneClass  = "com.zygoboot.internal.os.StandaloneInit"
	DescribeArgument = "describe"
)

// LinkedClass is [StandaloneClass] for an app that app_process links, and takes no program.
// It runs the app's initializers, if the zygote has held them back.
const LinkedClass = "com.zygoboot.internal.os.LinkedInit"

// Every method is one-way, so that no app can hold up system_server, and calls arrive in order.
const iApplicationThread binder.Interface = "android.app.IApplicationThread"

const (
	bindApplication = binder.FirstCall + iota
	scheduleTransaction
	scheduleWork
	serviceChanged
	setSurface
	dispatchInput
)

// An ApplicationThreadServer implements IApplicationThread.
type ApplicationThreadServer interface {
	BindApplication(ApplicationInfo)
	ScheduleTransaction(lifecycle.Transaction)
	ScheduleWork(lifecycle.Work)
	// ServiceChanged owns the reference to service, which is nil if the service has gone.
	ServiceChanged(connection lifecycle.Connection, service binder.Binder)
	// SetSurface owns the handle, which is zero if the activity is to let go of its surface.
	SetSurface(token lifecycle.Token, handle gui.Handle)
	DispatchInput(token lifecycle.Token, serial int64, e input.Event)
}

// ServeApplicationThread returns the object that an app attaches with.
func ServeApplicationThread(s ApplicationThreadServer) *binder.Object {
	return &binder.Object{Interface: iApplicationThread, Methods: binder.Methods{
		bindApplication: func(c *binder.Call) error {
			info := readApplicationInfo(c.Data)
			return infallible(c, func() { s.BindApplication(info) })
		},
		scheduleTransaction: func(c *binder.Call) error {
			t := readTransaction(c.Data)
			return infallible(c, func() { s.ScheduleTransaction(t) })
		},
		scheduleWork: func(c *binder.Call) error {
			w := readWork(c.Data)
			return infallible(c, func() { s.ScheduleWork(w) })
		},
		serviceChanged: func(c *binder.Call) error {
			connection, service := lifecycle.Connection(c.Data.ReadInt64()), c.Data.ReadBinder()
			return infallible(c, func() { s.ServiceChanged(connection, service) })
		},
		setSurface: func(c *binder.Call) error {
			token, handle := lifecycle.Token(c.Data.ReadInt64()), gui.ReadHandle(c.Data)
			return infallible(c, func() { s.SetSurface(token, handle) })
		},
		dispatchInput: func(c *binder.Call) error {
			token, serial, e := lifecycle.Token(c.Data.ReadInt64()), c.Data.ReadInt64(), readInputEvent(c.Data)
			return infallible(c, func() { s.DispatchInput(token, serial, e) })
		},
	}}
}

// An ApplicationThread is a client of IApplicationThread.
type ApplicationThread struct{ binder.Binder }

// BindApplication tells a process which app it is.
func (a ApplicationThread) BindApplication(info ApplicationInfo) error {
	return iApplicationThread.Send(a.Binder, bindApplication, func(p *binder.Parcel) { writeApplicationInfo(p, info) })
}

// ScheduleTransaction has the app carry out t on its main goroutine.
func (a ApplicationThread) ScheduleTransaction(t lifecycle.Transaction) error {
	return iApplicationThread.Send(a.Binder, scheduleTransaction, func(p *binder.Parcel) { writeTransaction(p, t) })
}

// ScheduleWork has the app carry out w on its main goroutine.
func (a ApplicationThread) ScheduleWork(w lifecycle.Work) error {
	return iApplicationThread.Send(a.Binder, scheduleWork, func(p *binder.Parcel) { writeWork(p, w) })
}

// ServiceChanged gives the app the object of a service that it is bound to, or nil.
func (a ApplicationThread) ServiceChanged(connection lifecycle.Connection, service binder.Binder) error {
	return iApplicationThread.Send(a.Binder, serviceChanged, func(p *binder.Parcel) {
		p.WriteInt64(int64(connection))
		p.WriteBinder(service)
	})
}

// SetSurface gives an activity a copy of a handle, in place of any surface that it has.
func (a ApplicationThread) SetSurface(token lifecycle.Token, handle gui.Handle) error {
	return iApplicationThread.Send(a.Binder, setSurface, func(p *binder.Parcel) {
		p.WriteInt64(int64(token))
		gui.WriteHandle(p, handle)
	})
}

// DispatchInput gives an activity an event, which it answers with [WindowManager.FinishInputEvent].
func (a ApplicationThread) DispatchInput(token lifecycle.Token, serial int64, e input.Event) error {
	return iApplicationThread.Send(a.Binder, dispatchInput, func(p *binder.Parcel) {
		p.WriteInt64(int64(token))
		p.WriteInt64(serial)
		writeInputEvent(p, e)
	})
}

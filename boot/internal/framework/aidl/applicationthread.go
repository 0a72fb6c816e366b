package aidl

import (
	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
)

// ActivityThreadClass is the class that every app's process starts in. Its one
// argument is SeqArgument followed by the number of the start.
const (
	ActivityThreadClass = "android.app.ActivityThread"
	SeqArgument         = "seq="
)

// Every method is one-way, so that no app can hold up system_server, and calls arrive in order.
const iApplicationThread binder.Interface = "android.app.IApplicationThread"

const (
	bindApplication = binder.FirstCall + iota
	scheduleTransaction
)

// An ApplicationThreadServer implements IApplicationThread.
type ApplicationThreadServer interface {
	BindApplication(ApplicationInfo)
	ScheduleTransaction(lifecycle.Transaction)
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

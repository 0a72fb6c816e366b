package aidl

import (
	"errors"
	"maps"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
)

const iActivityManager binder.Interface = "android.app.IActivityManager"

const (
	startActivity = binder.FirstCall + iota
	finishActivity
	forceStopPackage
	attachApplication
	finishAttachApplication
	transactionDone
	handleApplicationCrash
	startService
	stopService
	stopSelf
	bindService
	unbindService
	broadcastIntent
	workDone
)

// The result of a launch comes back by a call of its own. If the caller waited
// in startActivity, enough callers would leave no thread for the app to attach on.
const (
	iLaunchObserver binder.Interface = "android.app.ILaunchObserver"
	onLaunchEnded                    = binder.FirstCall
)

// maxRequest keeps one caller's intent from filling the binder buffer of the app that it is for.
const maxRequest = 64 << 10

// bounded is like checked for a call that carries an intent.
func bounded(c *binder.Call, act func() error) error {
	if size := len(c.Data.Bytes()); size > maxRequest {
		return binder.IllegalArgument.Errorf("the intent takes %d bytes and the limit is %d; pass large data through a service",
			size, maxRequest)
	}
	return checked(c, act)
}

// An ActivityManagerServer implements IActivityManager. seq is the number
// that the activity manager gave the process as its argument.
type ActivityManagerServer interface {
	ActiveServicesServer
	StartActivity(c binder.Caller, intent content.Intent, clearTask bool, done func(lifecycle.Launch, error)) error
	FinishActivity(c binder.Caller, token lifecycle.Token)
	ForceStopPackage(c binder.Caller, name string) error
	AttachApplication(c binder.Caller, seq int64, thread ApplicationThread) error
	FinishAttachApplication(c binder.Caller, seq int64)
	TransactionDone(c binder.Caller, token lifecycle.Token, serial int64)
	HandleApplicationCrash(c binder.Caller, seq int64, reason string)
}

// ServeActivityManager returns the object to publish for s.
func ServeActivityManager(s ActivityManagerServer) *binder.Object {
	methods := binder.Methods{
		startActivity: func(c *binder.Call) error {
			intent, clearTask, observer := readIntent(c.Data), c.Data.ReadBool(), c.Data.ReadBinder()
			return bounded(c, func() error { return s.StartActivity(c.Caller, intent, clearTask, notifier(observer)) })
		},
		finishActivity: func(c *binder.Call) error {
			token := lifecycle.Token(c.Data.ReadInt64())
			return infallible(c, func() { s.FinishActivity(c.Caller, token) })
		},
		forceStopPackage: func(c *binder.Call) error {
			name := c.Data.ReadString()
			return checked(c, func() error { return s.ForceStopPackage(c.Caller, name) })
		},
		attachApplication: func(c *binder.Call) error {
			seq, thread := c.Data.ReadInt64(), c.Data.ReadBinder()
			if thread == nil {
				return binder.NullPointer.Errorf("attachApplication needs the application's thread")
			}
			return checked(c, func() error { return s.AttachApplication(c.Caller, seq, ApplicationThread{thread}) })
		},
		finishAttachApplication: func(c *binder.Call) error {
			seq := c.Data.ReadInt64()
			return infallible(c, func() { s.FinishAttachApplication(c.Caller, seq) })
		},
		transactionDone: func(c *binder.Call) error {
			token, serial := lifecycle.Token(c.Data.ReadInt64()), c.Data.ReadInt64()
			return infallible(c, func() { s.TransactionDone(c.Caller, token, serial) })
		},
		handleApplicationCrash: func(c *binder.Call) error {
			seq, reason := c.Data.ReadInt64(), c.Data.ReadString()
			return infallible(c, func() { s.HandleApplicationCrash(c.Caller, seq, reason) })
		},
	}
	maps.Copy(methods, serveActiveServices(s))
	return &binder.Object{Interface: iActivityManager, Methods: methods}
}

// notifier returns the function that passes the end of a launch on to observer, which may be nil.
func notifier(observer binder.Binder) func(lifecycle.Launch, error) {
	return func(launch lifecycle.Launch, err error) {
		if observer == nil {
			return
		}
		defer observer.Release()
		failure := ""
		if err != nil {
			failure = err.Error()
		}
		// A caller that has gone no longer wants to know.
		_ = iLaunchObserver.Send(observer, onLaunchEnded, func(p *binder.Parcel) {
			writeLaunch(p, launch)
			p.WriteString(failure)
		})
	}
}

// An ActivityManager is a client of IActivityManager.
type ActivityManager struct{ binder.Binder }

// GetActivityManager finds the service, waiting a while if system_server is starting.
func GetActivityManager() (ActivityManager, error) {
	service, err := getService(ActivityService)
	return ActivityManager{service}, err
}

// StartActivity returns once the request has been accepted.
func (m ActivityManager) StartActivity(intent content.Intent, clearTask bool) error {
	return m.startActivity(intent, clearTask, nil)
}

func (m ActivityManager) startActivity(intent content.Intent, clearTask bool, observer binder.Binder) error {
	return void(iActivityManager.Call(m.Binder, startActivity, func(p *binder.Parcel) {
		writeIntent(p, intent)
		p.WriteBool(clearTask)
		p.WriteBinder(observer)
	}))
}

// StartActivityAndWait returns once the app has acted on the request, or has failed to.
func (m ActivityManager) StartActivityAndWait(intent content.Intent, clearTask bool) (lifecycle.Launch, error) {
	return m.await(func(observer binder.Binder) error { return m.startActivity(intent, clearTask, observer) })
}

// await makes a request, and waits until its observer has been told of its end.
func (m ActivityManager) await(request func(observer binder.Binder) error) (lifecycle.Launch, error) {
	type outcome struct {
		launch lifecycle.Launch
		err    error
	}
	ended := make(chan outcome, 2) // the observer and the death notice speak once each
	observer := &binder.Object{Interface: iLaunchObserver, Methods: binder.Methods{
		onLaunchEnded: func(c *binder.Call) error {
			o := outcome{launch: readLaunch(c.Data)}
			if failure := c.Data.ReadString(); failure != "" {
				o.err = errors.New(failure)
			}
			ended <- o
			return nil
		},
	}}
	unlink, err := m.LinkToDeath(func() { ended <- outcome{err: errors.New("system_server died before it had finished")} })
	if err != nil {
		return lifecycle.Launch{}, err
	}
	defer unlink()
	if err := request(observer); err != nil {
		return lifecycle.Launch{}, err
	}
	o := <-ended
	return o.launch, o.err
}

// FinishActivity takes one of the caller's own activities off the stack.
func (m ActivityManager) FinishActivity(token lifecycle.Token) error {
	return iActivityManager.Send(m.Binder, finishActivity, func(p *binder.Parcel) { p.WriteInt64(int64(token)) })
}

// ForceStopPackage returns once the app's process has ended.
func (m ActivityManager) ForceStopPackage(name string) error {
	return void(iActivityManager.Call(m.Binder, forceStopPackage, func(p *binder.Parcel) { p.WriteString(name) }))
}

// AttachApplication is a new process's first word. It is two-way because only
// then does the driver tell the caller's pid.
func (m ActivityManager) AttachApplication(seq int64, thread *binder.Object) error {
	return void(iActivityManager.Call(m.Binder, attachApplication, func(p *binder.Parcel) {
		p.WriteInt64(seq)
		p.WriteBinder(thread)
	}))
}

// FinishAttachApplication reports that the app has been created.
func (m ActivityManager) FinishAttachApplication(seq int64) error {
	return iActivityManager.Send(m.Binder, finishAttachApplication, func(p *binder.Parcel) { p.WriteInt64(seq) })
}

// TransactionDone reports that t has been carried out.
func (m ActivityManager) TransactionDone(t lifecycle.Transaction) error {
	return iActivityManager.Send(m.Binder, transactionDone, func(p *binder.Parcel) {
		p.WriteInt64(int64(t.Token))
		p.WriteInt64(t.Serial)
	})
}

// HandleApplicationCrash says why the caller is about to die. It is two-way so
// that the reason arrives before the death notice.
func (m ActivityManager) HandleApplicationCrash(seq int64, reason string) error {
	return void(iActivityManager.Call(m.Binder, handleApplicationCrash, func(p *binder.Parcel) {
		p.WriteInt64(seq)
		p.WriteString(reason)
	}))
}

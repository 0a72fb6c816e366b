package systemserver

import (
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
	"github.com/zygoboot/zygoboot/boot/internal/framework/looper"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/activity"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/pm"
	"github.com/zygoboot/zygoboot/boot/internal/wire/eventtag"
	"github.com/zygoboot/zygoboot/boot/log"
)

var activityLogger = log.Logger{Tag: "ActivityManager", Buffer: log.System}

func (s *server) startActivity() *binder.Object {
	s.activities = activity.New(newActivitySystem(s), s.apps)
	object := aidl.ServeActivityManager(activityService{s.loop, s.activities, s.untilFirstFrame})
	object.Dump = s.dumper(func(w io.Writer, args []string) {
		if slices.Equal(args, []string{"memory"}) {
			dumpMemory(w)
		} else {
			s.activities.Dump(w, args)
		}
	})
	return object
}

// dumpMemory shows what system_server itself holds. It collects first, so that a leak stands out from garbage.
func dumpMemory(w io.Writer) {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	counts := binder.Count()
	fmt.Fprintf(w, "SYSTEM SERVER MEMORY (dumpsys activity memory)\n  liveHeap=%d goroutines=%d\n  binderObjects=%d proxies=%d deathLinks=%d\n",
		stats.HeapAlloc, runtime.NumGoroutine(), counts.Objects, counts.Proxies, counts.DeathLinks)
}

// activityService carries binder calls over to the activity manager.
type activityService struct {
	loop    *looper.Looper
	manager *activity.Manager

	untilFirstFrame func(done func(lifecycle.Launch, error)) func(lifecycle.Launch, error)
}

func (s activityService) StartActivity(c binder.Caller, intent content.Intent, clearTask bool, done func(lifecycle.Launch, error)) error {
	activityLogger.Infof("START u0 %s from uid %d", intent, c.UID)
	return s.request(c, func() error {
		return s.manager.Start(c.UID, intent, clearTask, s.untilFirstFrame(func(l lifecycle.Launch, err error) {
			done(l, err)
			if err == nil {
				log.Event(eventtag.WMActivityLaunchTime, log.Int(0), log.Int(0), log.String(l.Component), log.Long(l.Time.Milliseconds()))
			}
		}))
	})
}

func (s activityService) FinishActivity(c binder.Caller, token lifecycle.Token) {
	s.loop.Post(func() { s.manager.Finish(c.UID, token) })
}

func (s activityService) ForceStopPackage(c binder.Caller, name string) error {
	err := enforce(c, "FORCE_STOP_PACKAGES")
	if err != nil {
		return err
	}
	var pid int
	s.loop.Call(func() { pid, err = s.manager.ForceStop(name) })
	if pid != 0 {
		awaitExit(pid)
	}
	return err
}

// awaitExit lets the caller of force-stop count on the process being gone. It
// gives up on one that is stuck in the kernel.
func awaitExit(pid int) {
	const patience = 20 * time.Second
	fd, err := unix.PidfdOpen(pid, 0)
	if err != nil {
		return // already reaped
	}
	defer unix.Close(fd)
	left := unix.NsecToTimespec(int64(patience))
	for err = unix.EINTR; errors.Is(err, unix.EINTR); {
		_, err = unix.Ppoll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, &left, nil)
	}
}

func (s activityService) AttachApplication(c binder.Caller, seq int64, thread aidl.ApplicationThread) (err error) {
	s.loop.Call(func() {
		if err = s.manager.Attach(activity.Seq(seq), c.PID, c.UID, appThread{thread}); err != nil {
			return
		}
		_, err = thread.LinkToDeath(func() {
			s.loop.Post(func() {
				s.manager.Died(activity.Seq(seq))
				thread.Release()
			})
		})
	})
	if err != nil {
		thread.Release()
	}
	return err
}

func (s activityService) FinishAttachApplication(c binder.Caller, seq int64) {
	s.loop.Post(func() { s.manager.Bound(activity.Seq(seq), c.UID) })
}

func (s activityService) TransactionDone(c binder.Caller, token lifecycle.Token, serial int64) {
	s.loop.Post(func() { s.manager.TransactionDone(c.UID, token, serial) })
}

func (s activityService) HandleApplicationCrash(c binder.Caller, seq int64, reason string) {
	const maxReason = 1024 // the whole of it is in the crash buffer
	s.loop.Post(func() { s.manager.Crashed(activity.Seq(seq), c.UID, reason[:min(len(reason), maxReason)]) })
}

// appThread is an [activity.Thread]. A call that fails is followed by a death notice or a time-out.
type appThread struct{ remote aidl.ApplicationThread }

func (t appThread) Bind(app *pm.App) {
	if err := t.remote.BindApplication(applicationInfo(app)); err != nil {
		activityLogger.Warnf("Unable to bind %s: %v", app.Name, err)
	}
}

func (t appThread) Schedule(transaction lifecycle.Transaction) {
	if err := t.remote.ScheduleTransaction(transaction); err != nil {
		activityLogger.Warnf("Unable to move %s to %s: %v", transaction.Class, transaction.Target, err)
	}
}

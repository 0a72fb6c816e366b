// Package activity is the activity manager: the task stack, services,
// broadcasts, the apps' processes, and the end of the boot.
//
//	m := activity.New(system, apps)
//	m.Boot()
//	err := m.Start(uid, intent, false, func(l lifecycle.Launch, err error) { … })
//
// A Manager only decides. It is told of each event on one goroutine, and acts
// through a [System], so its tests neither sleep nor boot.
package activity

import (
	"time"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/pm"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/window"
)

// A Seq names one start of an app's process. The child is given it as an
// argument, so its attach is recognised even if it outruns the zygote's reply.
type Seq int64

// A System carries out a Manager's decisions. No method may block or call the
// Manager before it returns.
type System interface {
	Now() time.Duration
	// After calls f on the Manager's goroutine once d has passed, unless stopped.
	After(d time.Duration, f func()) (stop func())
	// Spawn asks for a process. The outcome goes to [Manager.Spawned].
	Spawn(seq Seq, app *pm.App)
	Kill(pid int)
	Alive(pid int) bool
	SetScore(app *pm.App, pid, oomScoreAdj int)
	Arrange(windows []window.Window)
	Report(Event)
}

// A Thread is the connection to an app's main thread. Its methods cannot fail:
// an app that does not answer dies or times out.
type Thread interface {
	window.Client
	Bind(app *pm.App)
	Schedule(lifecycle.Transaction)
	ScheduleWork(lifecycle.Work)
	// ServiceChanged gives a client its service's object, or nil once that has gone.
	ServiceChanged(connection lifecycle.Connection, service binder.Binder)
}

// An EventKind says what became of a process or of the boot.
type EventKind int

// The kinds of event.
const (
	ProcessStarting EventKind = iota // the zygote is being asked
	ProcessAttached                  // the process has called back; Detail is what it was started for
	ProcessRunning                   // its Create callback has returned
	ProcessEnded                     // it died, was killed or never started
	ActivityResumed                  // Detail is the component
	BootCompleted                    // App is nil
	BootFailed                       // the boot waits for App, which keeps failing
)

// An Event is something for the logs and the boot trace.
type Event struct {
	Kind   EventKind
	App    *pm.App
	PID    int
	Detail string
}

// Time limits. The first two are Android's.
const (
	attachTimeout   = 10 * time.Second
	pauseTimeout    = 500 * time.Millisecond // after which the next activity resumes regardless
	callbackTimeout = 15 * time.Second       // after which the app is killed as not responding
	attachCheck     = 100 * time.Millisecond // between looks at a process that has not attached
)

// A Manager holds all state of components and app processes.
type Manager struct {
	system System
	apps   *pm.Manager

	stack   stack
	leaving []*record // off the stack, but not yet told to destroy themselves

	services   []*service
	broadcasts []*broadcast // the first is being delivered
	history    []string     // the most recent broadcasts, oldest first

	processes map[Seq]*process
	byApp     map[*pm.App]*process
	restarts  map[*pm.App]*restart
	exits     []exit // the most recent, oldest first

	boot boot
	ids  int64 // the last number given to a task, token, start or transaction
}

// New returns a manager with nothing running.
func New(system System, apps *pm.Manager) *Manager {
	return &Manager{
		system:    system,
		apps:      apps,
		processes: map[Seq]*process{},
		byApp:     map[*pm.App]*process{},
		restarts:  map[*pm.App]*restart{},
	}
}

func (m *Manager) newID() int64 {
	m.ids++
	return m.ids
}

// after is [System.After] with the guarantee that a stopped timer does nothing,
// even if it had already fired and was waiting its turn.
func (m *Manager) after(d time.Duration, f func()) timer {
	stopped := false
	stop := m.system.After(d, func() {
		if !stopped {
			f()
			m.settle()
		}
	})
	return func() {
		stopped = true
		stop()
	}
}

// A timer is the function that stops it. The nil timer is not running.
type timer func()

func (t *timer) stop() {
	if *t != nil {
		(*t)()
		*t = nil
	}
}

// settle takes whatever steps the last event made possible. Every event ends in it.
func (m *Manager) settle() {
	m.startHome()
	m.startBootApps()
	m.moveActivities()
	m.moveServices()
	m.deliverBroadcasts()
	m.arrangeWindows()
	m.finishBoot()
	m.updateScores()
}

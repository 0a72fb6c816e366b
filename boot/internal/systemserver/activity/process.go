package activity

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/pm"
)

// A process is one start of an app, from the request to the zygote until its end.
type process struct {
	seq     Seq
	app     *pm.App
	began   time.Duration
	purpose string // what it was started for, in the words of Android's log
	pid     int    // 0 until the zygote answers or the child attaches
	thread  Thread // nil until it attaches
	running bool   // its Create callback has returned
	crash   string // what it said of its own end
	timeout timer  // for its attach, then for Create, and then for jobs[0]

	jobs     []job
	bindings int   // how many it holds
	score    int   // its oom_score_adj
	lastUsed int64 // the manager's last id when it was last more than cached
}

// An exit is the end of a process, kept for dumpsys.
type exit struct {
	app    *pm.App
	pid    int
	at     time.Duration
	reason string
}

const maxExits = 16

func forComponent(kind string, c content.Component) string { return kind + " {" + c.String() + "}" }

func forAdding(app *pm.App) string { return "added application " + app.Name }

func forRestart(app *pm.App) string { return "restart " + app.Name }

func (m *Manager) ensureProcess(app *pm.App, purpose string) *process {
	if p := m.byApp[app]; p != nil {
		return p
	}
	p := &process{seq: Seq(m.newID()), app: app, began: m.system.Now(), purpose: purpose}
	m.processes[p.seq], m.byApp[app] = p, p
	m.boot.starting++
	m.system.Report(Event{Kind: ProcessStarting, App: app})
	m.system.Spawn(p.seq, app)
	return p
}

// Spawned takes the zygote's answer to [System.Spawn].
func (m *Manager) Spawned(seq Seq, pid int, err error) {
	switch p := m.processes[seq]; {
	case p == nil && err == nil:
		m.system.Kill(pid) // force-stopped while the zygote was at work
	case p == nil || p.thread != nil:
	case err != nil:
		m.ended(p, "could not be started: "+err.Error(), true)
	default:
		p.pid = pid
		m.awaitAttach(p, attachTimeout)
	}
	m.settle()
}

// awaitAttach watches a process that has no binder yet whose death would be
// told. Most attach before the first look, so a launch pays nothing for it.
func (m *Manager) awaitAttach(p *process, left time.Duration) {
	p.timeout = m.after(attachCheck, func() {
		switch {
		case !m.system.Alive(p.pid):
			m.ended(p, "died before it attached; see `logcat -d -b main -b crash`", true)
		case left <= attachCheck:
			m.kill(p, "failed to attach in time")
		default:
			m.awaitAttach(p, left-attachCheck)
		}
	})
}

// Attach connects a new process. On an error the process must exit.
func (m *Manager) Attach(seq Seq, pid, uid int, thread Thread) error {
	p := m.processes[seq]
	if p == nil || p.app.UID != uid || p.thread != nil {
		return fmt.Errorf("no start numbered %d is waiting for uid %d", seq, uid)
	}
	p.pid, p.thread = pid, thread
	p.timeout.stop()
	p.timeout = m.after(callbackTimeout, func() { m.kill(p, "not responding: Create did not return in time") })
	m.system.Report(Event{Kind: ProcessAttached, App: p.app, PID: pid, Detail: p.purpose})
	thread.Bind(p.app)
	m.settle()
	return nil
}

// Bound takes an app's word that its Create callback has returned.
func (m *Manager) Bound(seq Seq, uid int) {
	p := m.processes[seq]
	if p == nil || p.app.UID != uid || p.thread == nil || p.running {
		return
	}
	p.timeout.stop()
	p.running = true
	m.boot.starting--
	delete(m.boot.awaited, p.app)
	m.system.Report(Event{Kind: ProcessRunning, App: p.app, PID: p.pid})
	m.settle()
}

// Crashed notes why a process is about to die.
func (m *Manager) Crashed(seq Seq, uid int, reason string) {
	if p := m.processes[seq]; p != nil && p.app.UID == uid {
		p.crash = "crashed: " + reason
	}
}

// Died cleans up after a process whose binder has died.
func (m *Manager) Died(seq Seq) {
	p := m.processes[seq]
	if p == nil {
		return
	}
	// A request can race with the news of a death. It then gets a process of its own.
	var raced []*launch
	top := m.stack.top()
	if top != nil && top.process == p && p.crash == "" {
		top.launches = slices.DeleteFunc(top.launches, func(l *launch) bool {
			if l.state != lifecycle.Cold {
				raced = append(raced, l)
			}
			return l.state != lifecycle.Cold
		})
	}
	m.ended(p, cmp.Or(p.crash, "died"), true)
	for _, l := range raced {
		l.serial = 0
		m.push(top.component, false, l)
	}
	m.settle()
}

// ForceStop kills an app and returns the pid that it had, or 0. Only the home
// app comes back by itself.
func (m *Manager) ForceStop(name string) (pid int, err error) {
	app := m.apps.App(name)
	if app == nil {
		return 0, m.apps.Missing(name)
	}
	pid = m.stop(app, "was force-stopped")
	// Without these the system would have no home, or the boot no end.
	if app == m.boot.homeApp || m.boot.awaited[app] {
		m.ensureProcess(app, forRestart(app))
	}
	m.settle()
	return pid, nil
}

// stop ends an app on purpose, and returns the pid that it had, or 0.
func (m *Manager) stop(app *pm.App, reason string) (pid int) {
	m.forgetFailures(app)
	if p := m.byApp[app]; p != nil {
		if pid = p.pid; pid != 0 {
			m.system.Kill(pid)
		}
		m.ended(p, reason, false)
	}
	m.holdServices(app.Name)
	return pid
}

func (m *Manager) kill(p *process, reason string) {
	m.system.Kill(p.pid)
	m.ended(p, reason, true)
}

func (m *Manager) ended(p *process, reason string, unwanted bool) {
	delete(m.processes, p.seq)
	delete(m.byApp, p.app)
	p.timeout.stop()
	if !p.running {
		m.boot.starting--
	}
	m.exits = append(m.exits[max(len(m.exits)+1-maxExits, 0):], exit{p.app, p.pid, m.system.Now(), reason})
	m.system.Report(Event{ProcessEnded, p.app, p.pid, reason})

	owned := func(r *record) bool { return r.process == p }
	for _, r := range m.records() {
		if owned(r) {
			m.drop(r, fmt.Errorf("%s %s", p.app.Name, reason))
		}
	}
	m.stack.remove(owned)
	m.leaving = slices.DeleteFunc(m.leaving, owned)
	m.loseServices(p)

	if m.keepsAlive(p.app) {
		m.boot.await(p.app)
		if unwanted {
			m.restart(p, reason)
		}
	}
}

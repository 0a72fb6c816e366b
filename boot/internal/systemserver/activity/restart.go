package activity

import (
	"fmt"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/systemserver/pm"
)

const (
	// stableAfter is how long a process must live for its end not to count as a failure to start.
	stableAfter = 10 * time.Second
	// maxQuickRestarts is how many failures in a row are retried at once. The next fails a boot.
	maxQuickRestarts = 2

	firstDelay = 250 * time.Millisecond
	maxDelay   = 4 * time.Second
)

// A restart is the recent history of an app that is kept alive.
type restart struct {
	failures int
	delay    timer // runs while the app is held back
}

func (m *Manager) keepsAlive(app *pm.App) bool {
	return app.Persistent || app == m.boot.homeApp
}

// restart starts the app of a dead process again, ever later if it keeps failing.
func (m *Manager) restart(p *process, reason string) {
	if p.running && m.system.Now()-p.began >= stableAfter {
		m.forgetFailures(p.app)
		m.ensureProcess(p.app, forRestart(p.app))
		return
	}
	r := m.restarts[p.app]
	if r == nil {
		r = new(restart)
		m.restarts[p.app] = r
	}
	r.delay.stop()
	r.failures++
	excess := r.failures - maxQuickRestarts
	if excess <= 0 {
		m.ensureProcess(p.app, forRestart(p.app))
		return
	}
	if excess == 1 && !m.boot.completed {
		m.system.Report(Event{BootFailed, p.app, p.pid, fmt.Sprintf("%s (%d failures in a row)", reason, r.failures)})
	}
	r.delay = m.after(min(firstDelay<<min(excess-1, 10), maxDelay), func() {
		r.delay.stop()
		m.ensureProcess(p.app, forRestart(p.app))
	})
}

func (m *Manager) forgetFailures(app *pm.App) {
	if r := m.restarts[app]; r != nil {
		r.delay.stop()
		delete(m.restarts, app)
	}
}

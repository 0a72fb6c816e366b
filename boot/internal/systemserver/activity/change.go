package activity

import (
	"slices"

	"github.com/zygoboot/zygoboot/boot/internal/systemserver/pm"
)

// Withdraw kills an app whose files are about to change, and takes it from the
// package manager. It returns the pid that it had, or 0. [Manager.Admit] must follow.
func (m *Manager) Withdraw(name string) (pid int) {
	if app := m.apps.App(name); app != nil {
		pid = m.stop(app, "was stopped by the package manager")
		delete(m.boot.awaited, app)
		m.boot.queue = slices.DeleteFunc(m.boot.queue, func(other *pm.App) bool { return other == app })
	}
	m.apps.Drop(name)
	m.settle()
	return pid
}

// Admit brings back a version of the app that was withdrawn, or none if app is nil.
func (m *Manager) Admit(app *pm.App) {
	if app != nil {
		m.apps.Add(app)
		m.resumeServices(app.Name)
		if app.Persistent {
			m.ensureProcess(app, forAdding(app))
		}
	}
	m.chooseHome()
	m.settle()
}

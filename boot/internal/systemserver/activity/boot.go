package activity

import (
	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/boot/internal/framework/packages"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/pm"
)

// maxStarting bounds the boot apps that start at once. With no bound, a
// hundred would share the processors until all had timed out together.
const maxStarting = 8

// boot is the progress towards sys.boot_completed.
type boot struct {
	home    content.Component
	homeApp *pm.App // nil if no app offers a home activity

	queue     []*pm.App        // not yet asked for
	awaited   map[*pm.App]bool // not yet running; nil before the boot and after it
	starting  int              // processes asked for and not yet running
	completed bool
}

func homeIntent() content.Intent {
	return content.Intent{Action: content.ActionMain, Categories: []string{content.CategoryHome}}
}

// Boot starts the home activity and every persistent app.
func (m *Manager) Boot() {
	m.boot.awaited = map[*pm.App]bool{}
	m.chooseHome()
	for _, app := range m.apps.Apps() {
		if p := m.byApp[app]; m.keepsAlive(app) && (p == nil || !p.running) {
			m.boot.await(app)
			m.boot.queue = append(m.boot.queue, app)
		}
	}
	m.settle()
}

// chooseHome finds the home activity, and starts its process.
func (m *Manager) chooseHome() {
	old := m.boot.homeApp
	m.boot.homeApp = nil
	// A tie goes to the first by name: any home is better than none.
	if homes := m.apps.Query(packages.Activity, homeIntent(), packages.System); len(homes) > 0 {
		m.boot.home = homes[0].Name
		m.boot.homeApp = m.apps.App(m.boot.home.Package)
		m.ensureProcess(m.boot.homeApp, forComponent("activity", m.boot.home))
	}
	if old != nil && !m.keepsAlive(old) {
		m.forgetFailures(old)
		delete(m.boot.awaited, old)
	}
}

func (b *boot) await(app *pm.App) {
	if b.awaited != nil {
		b.awaited[app] = true
	}
}

// startHome fills an empty stack, unless the home app is being held back.
func (m *Manager) startHome() {
	if len(m.stack) == 0 && m.byApp[m.boot.homeApp] != nil {
		m.push(m.boot.home, false, &launch{intent: homeIntent(), began: m.system.Now()})
	}
}

func (m *Manager) startBootApps() {
	for len(m.boot.queue) > 0 && m.boot.starting < maxStarting {
		m.ensureProcess(m.boot.queue[0], forAdding(m.boot.queue[0]))
		m.boot.queue = m.boot.queue[1:]
	}
}

func (m *Manager) finishBoot() {
	if m.boot.awaited == nil || len(m.boot.awaited) > 0 {
		return
	}
	if top := m.stack.top(); top == nil || top.resumed() {
		m.boot.awaited, m.boot.completed = nil, true
		m.system.Report(Event{Kind: BootCompleted})
	}
}

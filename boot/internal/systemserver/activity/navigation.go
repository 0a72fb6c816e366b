package activity

import "github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"

// GoHome brings the home activity to the front, if there is one.
func (m *Manager) GoHome() {
	if m.boot.homeApp != nil && m.apps.App(m.boot.home.Package) != nil {
		m.push(m.boot.home, false, &launch{intent: homeIntent(), began: m.system.Now()})
		m.settle()
	}
}

// GoBack finishes an activity, unless it is the home activity, behind which there is nothing.
func (m *Manager) GoBack(token lifecycle.Token) {
	m.leaving = append(m.leaving, m.stack.remove(func(r *record) bool { return r.token == token && r.component != m.boot.home })...)
	m.settle()
}

// NotResponding kills the app of an activity that does not answer its input.
func (m *Manager) NotResponding(token lifecycle.Token) {
	for _, r := range m.records() {
		if r.token == token {
			m.kill(r.process, "not responding: "+r.component.String()+" did not answer its input in time")
			m.settle()
			return
		}
	}
}

// AtRest reports whether the activity that is to be in front has got there.
func (m *Manager) AtRest() bool {
	top := m.stack.top()
	return top == nil || top.resumed() && !top.hasUnsentIntent()
}

package activity

import (
	"fmt"
	"slices"

	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/window"
)

// records returns every activity that the manager still answers for.
func (m *Manager) records() []*record {
	var all []*record
	for _, r := range m.stack.all() {
		all = append(all, r)
	}
	return append(all, m.leaving...)
}

// moveActivities keeps Android's order: the old activity pauses, then the new
// one resumes, and only then does the old one stop.
func (m *Manager) moveActivities() {
	top, all := m.stack.top(), m.records()
	for _, r := range all {
		if r != top && r.target == lifecycle.Resumed {
			m.schedule(r, lifecycle.Paused)
		}
	}
	held := slices.ContainsFunc(all, func(r *record) bool { return r != top && r.pausing != nil })
	if top != nil && !held && (top.target != lifecycle.Resumed || top.hasUnsentIntent()) {
		m.schedule(top, lifecycle.Resumed)
	}
	if top != nil && !top.resumed() {
		return
	}
	for _, r := range m.stack.all() {
		if r != top && (r.target != lifecycle.Stopped || r.hasUnsentIntent()) {
			m.schedule(r, lifecycle.Stopped)
		}
	}
	for _, r := range m.leaving {
		if r.target != lifecycle.Destroyed {
			m.schedule(r, lifecycle.Destroyed)
		}
	}
}

func (r *record) resumed() bool {
	return r.state == lifecycle.Resumed && r.serial == 0
}

func (r *record) hasUnsentIntent() bool {
	return slices.ContainsFunc(r.launches, func(l *launch) bool { return l.serial == 0 })
}

// schedule sends the activity towards a state, if its process can be reached yet.
func (m *Manager) schedule(r *record, target lifecycle.State) {
	p := r.process
	if p.thread == nil {
		return
	}
	r.target, r.serial = target, m.newID()
	t := lifecycle.Transaction{Serial: r.serial, Token: r.token, Class: r.component.Class, Target: target}
	for _, l := range r.launches {
		if l.serial == 0 {
			l.serial, t.Intents = t.Serial, append(t.Intents, l.intent)
		}
	}
	r.pausing.stop()
	if target == lifecycle.Paused {
		r.pausing = m.after(pauseTimeout, r.pausing.stop)
	}
	if r.watchdog == nil { // more requests must not buy a hung app more time
		m.watch(r)
	}
	p.thread.Schedule(t)
}

func (m *Manager) watch(r *record) {
	r.watchdog = m.after(callbackTimeout, func() {
		m.kill(r.process, fmt.Sprintf("not responding: %s did not reach %s in time", r.component, r.target))
	})
}

// TransactionDone takes an app's word that it has carried out a transaction.
func (m *Manager) TransactionDone(uid int, token lifecycle.Token, serial int64) {
	all := m.records()
	i := slices.IndexFunc(all, func(r *record) bool { return r.token == token && r.process.app.UID == uid })
	if i < 0 || all[i].serial == 0 {
		return
	}
	r := all[i]
	r.watchdog.stop()
	if serial == r.serial {
		r.pausing.stop()
		m.reached(r)
	} else {
		m.watch(r) // a later transaction is on its way
	}
	m.answer(r, nil, func(l *launch) bool { return l.serial != 0 && l.serial <= serial })
	m.settle()
}

func (m *Manager) reached(r *record) {
	if r.target == lifecycle.Resumed && r.state != lifecycle.Resumed {
		m.system.Report(Event{ActivityResumed, r.process.app, r.process.pid, r.component.String()})
	}
	r.state, r.serial = r.target, 0
	if r.state == lifecycle.Destroyed {
		m.leaving = slices.DeleteFunc(m.leaving, func(other *record) bool { return other == r })
	}
}

func (m *Manager) arrangeWindows() {
	var windows []window.Window
	for _, r := range m.records() {
		if r.state != lifecycle.Initializing {
			title := r.component.Package + "/" + r.component.Class
			p := r.process
			windows = append(windows, window.Window{Token: r.token, Title: title, PID: p.pid, UID: p.app.UID, State: r.state, Client: p.thread})
		}
	}
	m.system.Arrange(windows)
}

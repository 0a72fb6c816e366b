package activity

import (
	"slices"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
	"github.com/zygoboot/zygoboot/boot/internal/framework/packages"
)

// A launch is a request for an activity, held until the app has acted on it.
type launch struct {
	intent content.Intent
	state  lifecycle.LaunchState
	began  time.Duration
	serial int64 // of the transaction that carried the intent, or 0
	done   func(lifecycle.Launch, error)
}

// Start brings the activity that the intent resolves to to the front. An
// instance that exists is reused and those above it in its task finish, as
// under Android's singleTask mode; with clearTask the whole task does.
//
// Unless Start fails, done is called once, when the launch has ended. It may be nil.
func (m *Manager) Start(uid int, intent content.Intent, clearTask bool, done func(lifecycle.Launch, error)) error {
	component, err := m.apps.Resolve(packages.Activity, intent, m.apps.Sender(uid))
	if err != nil {
		return err
	}
	m.push(component.Name, clearTask, &launch{intent: intent, began: m.system.Now(), done: done})
	m.settle()
	return nil
}

func (m *Manager) push(component content.Component, clearTask bool, l *launch) {
	app := m.apps.App(component.Package)
	p := m.ensureProcess(app, forComponent("activity", component))
	t := m.stack.raise(app, m.newID)
	i := slices.IndexFunc(t.records, func(r *record) bool { return r.component == component })
	if clearTask {
		m.leaving, i = append(m.leaving, t.cut(0)...), -1
	}
	if i >= 0 {
		m.leaving = append(m.leaving, t.cut(i+1)...)
	} else {
		t.records = append(t.records, &record{token: lifecycle.Token(m.newID()), component: component, process: p})
	}
	r := m.stack.top()
	switch {
	case !p.running:
		l.state = lifecycle.Cold
	case r.state == lifecycle.Initializing:
		l.state = lifecycle.Warm
	default:
		l.state = lifecycle.Hot
	}
	l.intent.Component = component.String()
	r.launches = append(r.launches, l)
}

// Finish removes an activity at its own request.
func (m *Manager) Finish(uid int, token lifecycle.Token) {
	m.leaving = append(m.leaving, m.stack.remove(func(r *record) bool {
		return r.token == token && r.process.app.UID == uid
	})...)
	m.settle()
}

// answer ends the record's launches that chosen takes.
func (m *Manager) answer(r *record, err error, chosen func(*launch) bool) {
	r.launches = slices.DeleteFunc(r.launches, func(l *launch) bool {
		if !chosen(l) {
			return false
		}
		if l.done != nil {
			l.done(lifecycle.Launch{Component: r.component.String(), State: l.state, Time: m.system.Now() - l.began}, err)
		}
		return true
	})
}

// drop forgets a record that is off the stack, and ends its launches with err.
func (m *Manager) drop(r *record, err error) {
	r.pausing.stop()
	r.watchdog.stop()
	m.answer(r, err, func(*launch) bool { return true })
}

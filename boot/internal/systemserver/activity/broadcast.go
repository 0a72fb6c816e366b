package activity

import (
	"errors"
	"fmt"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
	"github.com/zygoboot/zygoboot/boot/internal/framework/packages"
)

// ErrProtected is the error of a broadcast that only root and the system may send.
var ErrProtected = errors.New("is a protected broadcast")

const maxHistory = 16

// A broadcast goes to its receivers one at a time, and the next broadcast waits for it.
type broadcast struct {
	intent    content.Intent
	uid       int
	receivers []content.Component // those still to have their turn
	delivered int
	done      func()

	process *process // of receivers[0], once its turn has come
	sent    bool
}

// Broadcast queues an intent for every receiver that accepts it. Unless it
// fails, done is called once they have all had their turn. It may be nil.
func (m *Manager) Broadcast(uid int, intent content.Intent, done func()) error {
	from := m.apps.Sender(uid)
	switch {
	case content.IsProtected(intent.Action) && !from.Privileged:
		return fmt.Errorf("%s %w", intent.Action, ErrProtected)
	case len(m.broadcasts) >= maxQueued && !from.Privileged:
		return fmt.Errorf("%d broadcasts are waiting already", maxQueued)
	case intent.Component != "":
		if _, err := m.apps.Resolve(packages.Receiver, intent, from); err != nil {
			return err
		}
	case intent.Action == "":
		return errors.New("a broadcast needs an action or a component")
	}
	b := &broadcast{intent: intent, uid: uid, done: done}
	for _, match := range m.apps.Query(packages.Receiver, intent, from) {
		b.receivers = append(b.receivers, match.Name)
	}
	m.broadcasts = append(m.broadcasts, b)
	m.settle()
	return nil
}

func (m *Manager) deliverBroadcasts() {
	for len(m.broadcasts) > 0 {
		b := m.broadcasts[0]
		if len(b.receivers) == 0 {
			m.broadcasts = m.broadcasts[1:]
			m.finish(b)
			continue
		}
		if m.deliver(b) {
			return
		}
		b.next()
	}
}

// deliver moves the first receiver's turn along, and reports false if it can have none.
func (m *Manager) deliver(b *broadcast) bool {
	name := b.receivers[0]
	if b.process == nil {
		// Its app may have been replaced or removed while the broadcast waited.
		if _, err := m.apps.Resolve(packages.Receiver, content.Intent{Component: name.String()}, m.apps.Sender(b.uid)); err != nil {
			return false
		}
		b.process = m.ensureProcess(m.apps.App(name.Package), forComponent("broadcast", name))
	}
	if m.processes[b.process.seq] == nil {
		return false // it has died
	}
	if b.process.running && !b.sent {
		b.sent = true
		work := lifecycle.Work{Callback: lifecycle.Receive, Class: name.Class, Intent: b.intent}
		work.Intent.Component = name.String()
		m.send(b.process, work, func(binder.Binder) {
			b.delivered++
			b.next()
		})
	}
	return true
}

func (b *broadcast) next() {
	b.receivers, b.process, b.sent = b.receivers[1:], nil, false
}

func (m *Manager) finish(b *broadcast) {
	entry := fmt.Sprintf("%s from uid %d, delivered=%d", b.intent, b.uid, b.delivered)
	m.history = append(m.history[max(len(m.history)+1-maxHistory, 0):], entry)
	if b.done != nil {
		b.done()
	}
}

package window

import (
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/framework/input"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
)

const (
	inputTimeout = 15 * time.Second // as for any other callback

	// An app that has not answered this many events gets no more moves or repeats, and then nothing.
	// So one that is stuck cannot fill its binder buffer, or ours.
	maxBacklog, maxUnanswered = 32, 256
)

// A Policy carries out what input asks of the system. Its methods may call the [Dispatcher].
type Policy interface {
	// After calls f on the dispatcher's goroutine once d has passed, unless stopped.
	After(d time.Duration, f func()) (stop func())
	Home()
	Back(Window)
	NotResponding(Window)
}

// A delivery is an event that an app has yet to answer.
type delivery struct {
	serial int64
	event  input.Event
	done   func()
}

// A channel holds a window's deliveries, the oldest first.
type channel struct {
	Window
	unanswered   []delivery
	stopWatchdog func()
}

// A Dispatcher sends input to the window in focus, and never waits for one. It belongs to one goroutine.
type Dispatcher struct {
	policy   Policy
	channels map[lifecycle.Token]*channel
	focus    Window
	serial   int64

	touched Window                   // where the finger went down, if it is down
	held    map[input.KeyCode]Window // likewise for each key
}

// NewDispatcher returns a dispatcher with no window in focus.
func NewDispatcher(policy Policy) *Dispatcher {
	return &Dispatcher{policy: policy, channels: map[lifecycle.Token]*channel{}, held: map[input.KeyCode]Window{}}
}

// Follow takes note of m's windows and focus. It is to be called whenever they have been arranged.
func (d *Dispatcher) Follow(m *Manager) {
	d.focus = m.Focus()
	if d.touched.Token != d.focus.Token {
		if m.Has(d.touched.Token) {
			d.send(d.touched, input.Event{Action: input.TouchCancel}, func() {})
		}
		d.touched = Window{}
	}
	for code, w := range d.held {
		if !m.Has(w.Token) {
			delete(d.held, code)
		}
	}
	for token, c := range d.channels {
		if !m.Has(token) {
			delete(d.channels, token)
			c.stopWatchdog()
			for _, lost := range c.unanswered {
				lost.done()
			}
		}
	}
}

// Dispatch sends an event on its way. A touch is in its window's own coordinates.
// done is called once the event has been answered or dropped.
func (d *Dispatcher) Dispatch(e input.Event, done func()) {
	to := d.focus
	switch e.Action {
	case input.TouchDown:
		d.send(d.touched, input.Event{Action: input.TouchCancel}, func() {}) // its end was lost
		d.touched = to
	case input.TouchMove:
		to = d.touched
	case input.TouchUp, input.TouchCancel:
		to, d.touched = d.touched, Window{}
	case input.KeyDown:
		switch {
		case e.Code == input.KeyHome: // no app sees it, so none can keep it
			to = Window{}
			if !e.Repeat {
				d.policy.Home()
			}
		case !e.Repeat:
			d.held[e.Code] = to
		case d.held[e.Code].Token != to.Token: // it was pressed for another window
			to = Window{}
		}
	case input.KeyUp:
		to = d.held[e.Code]
		delete(d.held, e.Code)
	default:
		to = Window{}
	}
	d.send(to, e, done)
}

func (d *Dispatcher) send(to Window, e input.Event, done func()) {
	limit := maxUnanswered
	if e.Action == input.TouchMove || e.Repeat {
		limit = maxBacklog
	}
	c := d.channels[to.Token]
	if to.Token == 0 || c != nil && len(c.unanswered) >= limit {
		done()
		return
	}
	if c == nil {
		c = &channel{Window: to}
		d.channels[to.Token] = c
	}
	d.serial++
	c.unanswered = append(c.unanswered, delivery{d.serial, e, done})
	if len(c.unanswered) == 1 {
		d.watch(c)
	}
	to.Client.DispatchInput(to.Token, d.serial, e)
}

// watch gives an app a while to answer the oldest of its events.
func (d *Dispatcher) watch(c *channel) {
	oldest := c.unanswered[0].serial
	c.stopWatchdog = d.policy.After(inputTimeout, func() {
		if d.channels[c.Token] == c && c.unanswered[0].serial == oldest {
			d.policy.NotResponding(c.Window)
		}
	})
}

// Finish takes an app's answer to an event. A press of Back or Escape that it did not handle goes back.
func (d *Dispatcher) Finish(uid int, token lifecycle.Token, serial int64, handled bool) {
	c := d.channels[token]
	if c == nil || c.UID != uid {
		return
	}
	i := slices.IndexFunc(c.unanswered, func(sent delivery) bool { return sent.serial == serial })
	if i < 0 {
		return
	}
	answered := c.unanswered[i]
	c.unanswered = slices.Delete(c.unanswered, i, i+1)
	c.stopWatchdog()
	if len(c.unanswered) > 0 {
		d.watch(c)
	} else {
		delete(d.channels, token)
	}
	e := answered.event
	if !handled && e.Action == input.KeyDown && !e.Repeat && (e.Code == input.KeyBack || e.Code == input.KeyEscape) {
		d.policy.Back(c.Window)
	}
	answered.done()
}

// Dump adds to `dumpsys window` what the apps have yet to answer.
func (d *Dispatcher) Dump(w io.Writer) {
	for _, c := range d.channels {
		fmt.Fprintf(w, "  %s has not answered %d input events\n", c.Window, len(c.unanswered))
	}
}

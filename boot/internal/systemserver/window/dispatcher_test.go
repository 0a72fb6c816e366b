package window

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/framework/input"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
	"github.com/zygoboot/zygoboot/boot/internal/wire/gui"
)

// A bench is the policy and every app. A window's token is also its uid.
type bench struct {
	*Dispatcher
	t       *testing.T
	windows Manager
	log     []string
	timers  map[*func()]bool
	done    int
}

func newBench(t *testing.T) *bench {
	b := &bench{t: t, timers: map[*func()]bool{}}
	b.Dispatcher = NewDispatcher(b)
	b.stack(1, 2)
	return b
}

func (b *bench) After(_ time.Duration, f func()) func() {
	b.timers[&f] = true
	return func() { delete(b.timers, &f) }
}
func (b *bench) Home()                                  { b.log = append(b.log, "home") }
func (b *bench) Back(w Window)                          { b.log = append(b.log, fmt.Sprint("back", w.Token)) }
func (b *bench) NotResponding(w Window)                 { b.log = append(b.log, fmt.Sprint("anr", w.Token)) }
func (b *bench) SetSurface(lifecycle.Token, gui.Handle) {}
func (b *bench) DispatchInput(token lifecycle.Token, _ int64, e input.Event) {
	b.log = append(b.log, fmt.Sprint([...]string{"down", "up", "move", "cancel", "press", "release"}[e.Action], token))
}

// stack makes the first window the resumed one.
func (b *bench) stack(tokens ...int) {
	var windows []Window
	for _, token := range tokens {
		windows = append(windows, Window{Token: lifecycle.Token(token), UID: token, State: lifecycle.Stopped, Client: b})
	}
	windows[0].State = lifecycle.Resumed
	b.windows.Arrange(windows)
	b.Follow(&b.windows)
}

func (b *bench) do(code input.KeyCode, actions ...input.Action) {
	for _, action := range actions {
		b.Dispatch(input.Event{Action: action, Code: code}, func() { b.done++ })
	}
}

func (b *bench) expect(want string) {
	b.t.Helper()
	if got := strings.Join(b.log, " "); got != want {
		b.t.Errorf("got %q, want %q", got, want)
	}
	b.log = nil
}

func TestNoWindowGetsTheRestOfAnothersInput(t *testing.T) {
	b := newBench(t)
	b.do(30, input.TouchDown, input.TouchMove, input.KeyDown)
	b.stack(2, 1)
	b.Dispatch(input.Event{Action: input.KeyDown, Code: 30, Repeat: true}, func() {})
	b.do(30, input.TouchMove, input.TouchUp, input.KeyUp)
	b.expect("down1 move1 press1 cancel1 release1")

	b.do(30, input.TouchDown, input.TouchDown, input.KeyDown)
	b.stack(1)
	b.do(30, input.TouchUp, input.KeyUp, 99)
	b.expect("down2 cancel2 down2 press2")
}

func TestHomeAndBack(t *testing.T) {
	b := newBench(t)
	b.do(input.KeyHome, input.KeyDown, input.KeyUp)
	b.expect("home")

	b.do(input.KeyBack, input.KeyDown, input.KeyUp, input.KeyDown)
	b.Finish(1, 1, 1, true)
	b.Finish(1, 1, 2, false)
	b.Finish(2, 1, 3, false) // another app's word does not count
	b.expect("press1 release1 press1")
	b.Finish(1, 1, 3, false)
	b.Finish(1, 1, 3, false)
	b.expect("back1")
	if b.done != 5 || len(b.timers) > 0 {
		t.Errorf("%d events are done, and %d timers run", b.done, len(b.timers))
	}
}

func TestAStuckApp(t *testing.T) {
	b := newBench(t)
	b.do(0, input.TouchDown)
	for range 1000 {
		b.do(0, input.TouchMove)
	}
	b.do(0, input.TouchUp)
	b.expect("down1 " + strings.Repeat("move1 ", maxBacklog-1) + "up1")
	for range 1000 {
		b.do(30, input.KeyDown)
	}
	b.expect(strings.TrimSpace(strings.Repeat("press1 ", maxUnanswered-maxBacklog-1)))

	for timer := range b.timers {
		(*timer)()
	}
	b.stack(2)
	b.do(30, input.KeyDown)
	b.expect("anr1 press2")
	if b.done != 2002 {
		t.Errorf("%d of its 2002 events are done", b.done)
	}
}

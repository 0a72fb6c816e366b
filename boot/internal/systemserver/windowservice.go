package systemserver

import (
	"io"
	"slices"
	"time"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
	"github.com/zygoboot/zygoboot/boot/internal/framework/input"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/window"
	"github.com/zygoboot/zygoboot/boot/internal/wire/gui"
	"github.com/zygoboot/zygoboot/boot/log"
	"github.com/zygoboot/zygoboot/internal/control"
)

// How long the screen is waited for, before things go on regardless.
const (
	bootScreenLimit = 30 * time.Second
	firstFrameLimit = 15 * time.Second
	injectionLimit  = 5 * time.Second
)

var windowLogger = log.Logger{Tag: "WindowManager", Buffer: log.System}

// A display is the part of the window manager that only a system with a screen links. The looper owns it.
type display interface {
	// Follow is called whenever the windows have been arranged.
	Follow()
	// Busy reports whether the screen has yet to show the window in focus.
	Busy() bool
	// GiveUp stops a display that has never come from keeping the screen busy.
	GiveUp()
	Describe() (gui.Display, error)
	// Touch takes an event in the screen's coordinates, and calls done once it has been dealt with.
	Touch(e input.Event, done func())
}

func (s *server) startWindow() *binder.Object {
	s.input = window.NewDispatcher(inputPolicy{s})
	s.display = s.startDisplay()
	object := aidl.ServeWindowManager(windowService{s})
	object.Dump = s.dumper(func(w io.Writer, args []string) {
		s.windows.Dump(w, args)
		s.input.Dump(w)
	})
	return object
}

func (s *server) arrange(windows []window.Window) {
	s.windows.Arrange(windows)
	s.input.Follow(&s.windows)
	if s.display != nil {
		s.display.Follow()
	}
	s.wakeWaiters()
}

// after runs f on the looper once d, stretched for a slow machine, has passed.
func (s *server) after(d time.Duration, f func()) (stop func()) {
	t := time.AfterFunc(d*s.slowness, func() { s.loop.Post(f) })
	return func() { t.Stop() }
}

// whenShown calls f on the looper once the activity that is to be in front is there
// and on the screen, or once limit has passed. Any goroutine may call it.
func (s *server) whenShown(limit time.Duration, f func()) {
	s.loop.Post(func() {
		waiter := new(func())
		stop := s.after(limit, func() { (*waiter)() })
		*waiter = func() {
			if i := slices.Index(s.waiters, waiter); i >= 0 {
				s.waiters = slices.Delete(s.waiters, i, i+1)
				stop()
				f()
			}
		}
		s.waiters = append(s.waiters, waiter)
		s.wakeWaiters()
	})
}

func (s *server) wakeWaiters() {
	for len(s.waiters) > 0 && s.activities.AtRest() && (s.display == nil || !s.display.Busy()) {
		(*s.waiters[0])()
	}
}

// awaitShown is whenShown for a goroutine that can wait.
func (s *server) awaitShown(limit time.Duration) {
	shown := make(chan struct{})
	s.whenShown(limit, func() { close(shown) })
	<-shown
}

// awaitHomeScreen holds the end of the boot until the boot screen has given way.
func (s *server) awaitHomeScreen() {
	if s.display != nil {
		defer trace.Span(control.SystemService, "WaitForFirstFrame", "")()
		s.awaitShown(bootScreenLimit)
		s.loop.Post(s.display.GiveUp)
	}
}

// untilFirstFrame has a launch end, and its time count, only once the screen shows it.
func (s *server) untilFirstFrame(done func(lifecycle.Launch, error)) func(lifecycle.Launch, error) {
	return func(l lifecycle.Launch, err error) {
		if s.display == nil || err != nil {
			done(l, err)
			return
		}
		resumed := time.Now()
		s.whenShown(firstFrameLimit, func() {
			l.Time += time.Since(resumed)
			done(l, nil)
		})
	}
}

// inputPolicy is a [window.Policy].
type inputPolicy struct{ *server }

func (p inputPolicy) After(d time.Duration, f func()) (stop func()) { return p.after(d, f) }

func (p inputPolicy) Home()                         { p.activities.GoHome() }
func (p inputPolicy) Back(w window.Window)          { p.activities.GoBack(w.Token) }
func (p inputPolicy) NotResponding(w window.Window) { p.activities.NotResponding(w.Token) }

// windowService carries binder calls over to the window manager.
type windowService struct{ *server }

func (s windowService) GetDisplay() (d gui.Display, err error) {
	if s.display == nil {
		return d, aidl.ErrNoDisplay
	}
	s.loop.Call(func() { d, err = s.display.Describe() })
	return d, err
}

func (s windowService) InjectInputEvent(c binder.Caller, e input.Event) error {
	if err := enforce(c, "INJECT_EVENTS"); err != nil {
		return err
	}
	dispatch := s.input.Dispatch
	switch {
	case !e.IsKey() && s.display == nil:
		return aidl.ErrNoDisplay
	case !e.IsKey():
		dispatch = s.display.Touch
	}
	if e.Action == input.TouchDown || e.Action == input.KeyDown {
		s.awaitShown(injectionLimit) // between two activities it would reach neither
	}
	answered := make(chan struct{})
	s.loop.Call(func() { dispatch(e, func() { close(answered) }) })
	if e.IsRelease() {
		select {
		case <-answered:
			s.awaitShown(injectionLimit)
		case <-time.After(injectionLimit * s.slowness):
		}
	}
	return nil
}

func (s windowService) FinishInputEvent(c binder.Caller, token lifecycle.Token, serial int64, handled bool) {
	s.loop.Post(func() { s.input.Finish(c.UID, token, serial, handled) })
}

func (t appThread) SetSurface(token lifecycle.Token, handle gui.Handle) {
	if err := t.remote.SetSurface(token, handle); err != nil {
		windowLogger.Warnf("Unable to change the surface of window %x: %v", token, err)
	}
}

func (t appThread) DispatchInput(token lifecycle.Token, serial int64, e input.Event) {
	if err := t.remote.DispatchInput(token, serial, e); err != nil {
		windowLogger.Warnf("Unable to send input to window %x: %v", token, err)
	}
}

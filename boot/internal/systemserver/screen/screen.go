// Package screen is the part of the window manager that needs a display. It gives the
// window in focus a surface, keeps the system's bars around it, and reads the input devices.
//
//	s := screen.Start(screen.System{Loop: loop, Windows: windows, Dispatch: dispatcher.Dispatch, Changed: wake})
//	s.Follow() // whenever the windows have been arranged
//
// The system's looper owns its state. Calls to surfaceflinger are made on
// another, so that a surfaceflinger that is stuck holds up only the picture.
package screen

import (
	"image"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/clock"
	"github.com/zygoboot/zygoboot/boot/internal/framework/input"
	"github.com/zygoboot/zygoboot/boot/internal/framework/looper"
	"github.com/zygoboot/zygoboot/boot/internal/sys/evdev"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/window"
	"github.com/zygoboot/zygoboot/boot/internal/wire/gui"
	"github.com/zygoboot/zygoboot/boot/log"
	"github.com/zygoboot/zygoboot/boot/property"
	"github.com/zygoboot/zygoboot/boot/servicemanager"
)

var logger = log.Logger{Tag: "WindowManager", Buffer: log.System}

// A System is what a screen needs of system_server.
type System struct {
	Loop     *looper.Looper
	Windows  *window.Manager
	Dispatch func(e input.Event, done func())
	Changed  func() // called when the screen may have ceased to be busy
}

// A Screen follows surfaceflinger through its restarts.
type Screen struct {
	system  System
	calls   *looper.Looper
	session *session // nil while there is no surfaceflinger
	awaited bool     // there has been none yet
	touch   gesture

	rotation gui.Rotation
}

// Start begins to look for surfaceflinger and for input devices.
func Start(system System) *Screen {
	s := &Screen{system: system, calls: looper.New(), awaited: true, rotation: gui.DisplayRotation()}
	go s.calls.Loop()
	s.calls.Post(func() {
		_, err := servicemanager.Watch(gui.Service, func(service binder.Binder) {
			s.calls.Post(func() { s.connect(gui.Composer{Binder: service}) })
		})
		if err != nil {
			logger.Errorf("Unable to wait for surfaceflinger: %v", err)
		}
		if err := evdev.Watch(evdev.Dir, s.read); err != nil {
			logger.Errorf("There will be no touch or keys: %v", err)
		}
		err = clock.EveryMinute(func() { system.Loop.Post(func() { s.onBars((*bars).drawStatus) }) })
		if err != nil {
			logger.Errorf("The status bar's clock will stand still: %v", err)
		}
	})
	return s
}

// connect runs on the looper for calls.
func (s *Screen) connect(composer gui.Composer) {
	loop := s.system.Loop
	next := &session{windows: s.system.Windows, composer: composer}
	display, err := composer.Connect(func(id gui.SurfaceID) { loop.Post(func() { next.drawn(id) }) })
	if err == nil {
		next.display, next.layout = display, layOut(display, property.GetBool("ro.wm.fullscreen", false))
	}
	if err == nil && next.layout.hasBars() {
		next.bars, err = openBars(composer, next.layout)
	}
	if err != nil {
		logger.Errorf("Unable to connect to surfaceflinger: %v", err)
		return
	}
	next.call = func(work func() (then func())) {
		s.calls.Post(func() {
			then := work()
			loop.Post(func() {
				then()
				s.system.Changed()
			})
		})
	}
	loop.Post(func() { s.replace(next) })
	_, err = composer.LinkToDeath(func() {
		loop.Post(func() {
			if s.session == next {
				logger.Warnf("surfaceflinger has died")
				s.replace(nil)
			}
		})
		composer.Release()
	})
	if err != nil {
		logger.Errorf("Unable to watch surfaceflinger: %v", err)
	}
}

func (s *Screen) replace(next *session) {
	if s.session != nil {
		s.session.end()
		s.onBars((*bars).close)
	}
	s.session, s.awaited = next, false
	s.Follow()
	s.onBars((*bars).drawStatus)
	s.onBars(func(b *bars) { b.drawNavigation(input.KeyUnknown) })
	s.system.Changed()
}

// onBars has something done to the bars, if there are any.
func (s *Screen) onBars(do func(*bars)) {
	if current := s.session; current != nil && current.bars != nil {
		s.calls.Post(func() { do(current.bars) })
	}
}

// Follow brings the window in focus to the screen.
func (s *Screen) Follow() {
	if s.session != nil {
		s.session.follow()
	}
}

// Busy reports whether the screen has yet to show the window in focus.
func (s *Screen) Busy() bool { return s.awaited || s.session != nil && s.session.busy() }

// GiveUp stops a display that has never come from keeping the screen busy. It may still come.
func (s *Screen) GiveUp() {
	if s.awaited {
		s.awaited = false
		logger.Warnf("Going on without a display; see `logcat -d -s SurfaceFlinger`")
	}
}

// Describe returns the display.
func (s *Screen) Describe() (gui.Display, error) {
	if s.session == nil {
		return gui.Display{}, gui.ErrNotRunning
	}
	return s.session.display, nil
}

// read passes on what a device reports, until it is unplugged.
func (s *Screen) read(d *evdev.Device) {
	logger.Infof("Input device %s: %s", d.Path(), d.Name())
	m := mapper{x: d.Axis(evdev.AbsX), y: d.Axis(evdev.AbsY)}
	for raw := range d.Events() {
		if e, ok := m.take(raw); ok {
			s.system.Loop.Post(func() { s.fromDevice(e) })
		}
	}
	if e, ok := m.cancel(); ok {
		s.system.Loop.Post(func() { s.fromDevice(e) })
	}
}

func (s *Screen) fromDevice(e input.Event) {
	switch {
	case e.IsKey():
		s.system.Dispatch(e, func() {})
	case s.session != nil:
		// A touch device lies on the panel, and does not turn with the picture.
		panel := s.rotation.Size(s.session.display.Size)
		e.At = s.rotation.Inverse().Pixel(image.Pt(e.At.X*panel.X/axisRange, e.At.Y*panel.Y/axisRange), panel)
		s.Touch(e, func() {})
	}
}

package screen

import (
	"image"

	"github.com/zygoboot/zygoboot/boot/internal/systemserver/window"
	"github.com/zygoboot/zygoboot/boot/internal/wire/gui"
)

// The bars' surfaces. Those of windows follow.
const (
	statusSurface gui.SurfaceID = iota + 1
	navigationSurface
)

// A composer is surfaceflinger.
type composer interface {
	CreateSurface(id gui.SurfaceID, name string, size image.Point) (gui.Handle, error)
	SetLayers([]gui.Layer) error
}

// A surface is a window's.
type surface struct {
	id gui.SurfaceID
	window.Window
	failed bool // it could not be made
}

// A session is the screen for the life of one surfaceflinger. Windows are opaque and all
// of one size, so only two have a surface: the one shown, and the one to be shown next.
// The first stays up until the second has drawn, even if its app has gone.
type session struct {
	windows  *window.Manager
	composer composer
	display  gui.Display
	layout   layout
	bars     *bars // nil on a full screen

	// call runs work, which may block, after all that came before it, and then what it returns on the looper.
	call func(work func() (then func()))

	shown, next *surface
	lastID      gui.SurfaceID
	uncommitted int // arrangements that surfaceflinger has yet to show
}

func (s *surface) isOf(w window.Window) bool { return s != nil && s.Token == w.Token }

func (s *session) busy() bool { return s.next != nil && !s.next.failed || s.uncommitted > 0 }

// follow asks for a surface for the window in focus, unless it has one.
func (s *session) follow() {
	focus := s.windows.Focus()
	if s.next != nil && (!s.windows.Has(s.next.Token) || focus.Token != 0 && !s.next.isOf(focus)) {
		s.withdraw(s.next)
		s.next = nil
		s.commit()
	}
	if focus.Token == 0 || s.shown.isOf(focus) || s.next.isOf(focus) {
		return
	}
	s.lastID = max(s.lastID, navigationSurface) + 1
	wanted := &surface{id: s.lastID, Window: focus}
	s.next = wanted
	s.call(func() func() {
		handle, err := s.composer.CreateSurface(wanted.id, wanted.Title, s.layout.app.Size())
		return func() {
			defer handle.Close()
			if err != nil {
				wanted.failed = true
				logger.Errorf("Unable to make a surface for %s: %v", wanted.Window, err)
			} else if s.next == wanted {
				wanted.Client.SetSurface(wanted.Token, handle)
			}
		}
	})
}

// drawn takes surfaceflinger's word that a surface has its first frame.
func (s *session) drawn(id gui.SurfaceID) {
	if s.next != nil && s.next.id == id {
		s.withdraw(s.shown)
		s.shown, s.next = s.next, nil
		s.commit()
	}
}

// withdraw has an app let go of a surface, which may be nil.
func (s *session) withdraw(old *surface) {
	if old != nil && s.windows.Has(old.Token) {
		old.Client.SetSurface(old.Token, gui.Handle{})
	}
}

// commit sends the arrangement. It is made only while no surface is next. The boot screen stays until a window is shown.
func (s *session) commit() {
	var layers []gui.Layer
	if s.shown != nil {
		layers = append(layers, gui.Layer{Surface: s.shown.id, At: s.layout.app.Min, Visible: true})
	}
	if s.layout.hasBars() {
		layers = append(layers,
			gui.Layer{Surface: statusSurface, At: s.layout.status.Min, Visible: s.shown != nil},
			gui.Layer{Surface: navigationSurface, At: s.layout.navigation.Min, Visible: s.shown != nil})
	}
	s.uncommitted++
	s.call(func() func() {
		if err := s.composer.SetLayers(layers); err != nil {
			logger.Errorf("Unable to arrange the layers: %v", err)
		}
		return func() { s.uncommitted-- }
	})
}

func (s *session) end() {
	s.withdraw(s.shown)
	s.withdraw(s.next)
	s.shown, s.next = nil, nil
}

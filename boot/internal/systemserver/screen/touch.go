package screen

import (
	"github.com/zygoboot/zygoboot/boot/internal/framework/input"
)

// A gesture is what the finger went down on, and belongs to until it is lifted.
type gesture struct {
	inApp  bool
	button input.KeyCode // of the navigation bar, or KeyUnknown
}

// Touch takes an event in the screen's coordinates, and calls done once it has been dealt with.
func (s *Screen) Touch(e input.Event, done func()) {
	current := s.session
	if current == nil {
		done()
		return
	}
	was := s.touch
	switch e.Action {
	case input.TouchDown:
		// A window that has the focus but is not yet shown must not get what was meant for the one that is.
		inApp := e.At.In(current.layout.app) && current.shown.isOf(s.system.Windows.Focus())
		s.touch = gesture{inApp, current.layout.buttonAt(e.At)}
	case input.TouchUp, input.TouchCancel:
		s.touch = gesture{}
	}
	if pressed := s.touch.button; pressed != was.button {
		s.onBars(func(b *bars) { b.drawNavigation(pressed) })
	}

	switch {
	case s.touch.inApp || was.inApp && e.Action != input.TouchDown:
		e.At = e.At.Sub(current.layout.app.Min)
		s.system.Dispatch(e, done)
	case e.Action == input.TouchUp && was.button != input.KeyUnknown && was.button == current.layout.buttonAt(e.At):
		stroke := input.Keystroke(was.button, 0)
		s.system.Dispatch(stroke[0], func() {})
		s.system.Dispatch(stroke[1], done)
	default:
		done()
	}
}

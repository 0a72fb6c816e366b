package screen

import (
	"image"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/framework/input"
	"github.com/zygoboot/zygoboot/boot/internal/sys/evdev"
)

// axisRange is the width and the height of the screen in a mapper's touches, whatever its device counts in.
const axisRange = 1 << 15

// A mapper turns one device's reports into touches and keys. Of several fingers it
// follows the first, which the kernel also reports as if there were only one.
type mapper struct {
	x, y evdev.Axis // both zero if the device has no position

	pressed bool // as the report that is coming in has it
	down    bool // as last passed on
	at      image.Point

	leftShift, rightShift, capsLock bool
}

// take returns the event, if any, that raw completes.
func (m *mapper) take(raw evdev.Event) (e input.Event, ok bool) {
	switch [2]uint16{raw.Type, raw.Code} {
	case [2]uint16{unix.EV_ABS, evdev.AbsX}:
		m.x.Value = raw.Value
	case [2]uint16{unix.EV_ABS, evdev.AbsY}:
		m.y.Value = raw.Value
	case [2]uint16{unix.EV_KEY, evdev.BtnTouch}, [2]uint16{unix.EV_KEY, evdev.BtnLeft}:
		m.pressed = raw.Value != 0 && m.x.Max > m.x.Min && m.y.Max > m.y.Min
	case [2]uint16{unix.EV_SYN, evdev.SynReport}:
		return m.report()
	case [2]uint16{unix.EV_SYN, evdev.SynDropped}:
		return m.cancel()
	default:
		if raw.Type == unix.EV_KEY {
			return m.key(raw)
		}
	}
	return e, false
}

func (m *mapper) report() (e input.Event, ok bool) {
	if !m.pressed && !m.down {
		return e, false
	}
	e.At = image.Pt(position(m.x), position(m.y))
	switch {
	case !m.down:
		e.Action = input.TouchDown
	case !m.pressed:
		e.Action = input.TouchUp
	case e.At != m.at:
		e.Action = input.TouchMove
	default:
		return e, false
	}
	m.down, m.at = m.pressed, e.At
	return e, true
}

// cancel ends a touch whose end may never be reported.
func (m *mapper) cancel() (e input.Event, ok bool) {
	ok = m.down
	m.pressed, m.down = false, false
	return input.Event{Action: input.TouchCancel, At: m.at}, ok
}

func position(a evdev.Axis) int {
	offset := int64(min(max(a.Value, a.Min), a.Max)) - int64(a.Min)
	return int(offset * axisRange / (int64(a.Max) - int64(a.Min) + 1))
}

func (m *mapper) key(raw evdev.Event) (e input.Event, ok bool) {
	const released, pressed, repeated = 0, 1, 2
	e = input.Event{Action: input.KeyDown, Code: input.FromLinux(raw.Code), Repeat: raw.Value == repeated}
	switch e.Code {
	case input.KeyShiftLeft:
		m.leftShift = raw.Value != released
	case input.KeyShiftRight:
		m.rightShift = raw.Value != released
	case input.KeyCapsLock:
		m.capsLock = m.capsLock != (raw.Value == pressed)
	}
	if raw.Value == released {
		e.Action = input.KeyUp
	}
	e.Rune = e.Code.Rune(m.leftShift || m.rightShift, m.capsLock)
	return e, e.Code != input.KeyUnknown
}

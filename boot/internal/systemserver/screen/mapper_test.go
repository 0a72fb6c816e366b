package screen

import (
	"image"
	"slices"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/framework/input"
	"github.com/zygoboot/zygoboot/boot/internal/sys/evdev"
)

func mapAll(m mapper, raws ...evdev.Event) (events []input.Event) {
	for _, raw := range raws {
		if e, ok := m.take(raw); ok {
			events = append(events, e)
		}
	}
	return events
}

func key(code uint16, value int32) evdev.Event {
	return evdev.Event{Type: unix.EV_KEY, Code: code, Value: value}
}

func TestTouchesOfAPanel(t *testing.T) {
	x := func(value int32) evdev.Event { return evdev.Event{Type: unix.EV_ABS, Code: evdev.AbsX, Value: value} }
	report, dropped := evdev.Event{}, evdev.Event{Code: evdev.SynDropped}
	down, up := key(evdev.BtnTouch, 1), key(evdev.BtnTouch, 0)
	panel := mapper{x: evdev.Axis{Min: 100, Max: 199}, y: evdev.Axis{Min: -8, Max: 7}}
	got := mapAll(panel, x(120), report, down, x(150), report, report, x(9999), report, up, report,
		down, x(0), report, dropped, up, report)
	const half, last = axisRange / 2, axisRange * 99 / 100
	want := []input.Event{
		{Action: input.TouchDown, At: image.Pt(half, half)},
		{Action: input.TouchMove, At: image.Pt(last, half)},
		{Action: input.TouchUp, At: image.Pt(last, half)},
		{Action: input.TouchDown, At: image.Pt(0, half)},
		{Action: input.TouchCancel, At: image.Pt(0, half)},
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := mapAll(mapper{}, key(evdev.BtnLeft, 1), report); len(got) > 0 {
		t.Errorf("a mouse, which has no position, gave %v", got)
	}
}

func TestTyping(t *testing.T) {
	const a, one, shift, capsLock = 30, 2, 42, 58
	var typed []rune
	for _, e := range mapAll(mapper{}, key(a, 1), key(shift, 1), key(a, 2), key(one, 1), key(shift, 0),
		key(capsLock, 1), key(capsLock, 2), key(capsLock, 0), key(a, 1), key(one, 1), key(a, 0)) {
		if e.Action == input.KeyDown && e.Rune != 0 {
			typed = append(typed, e.Rune)
		}
	}
	if string(typed) != "aA!A1" {
		t.Errorf("typed %q", string(typed))
	}
}

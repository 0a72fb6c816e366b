package qmp

import (
	"context"
	"image"
)

// Touch puts a finger on the screen at a pixel, moves it there, or lifts it from there.
func (m *Monitor) Touch(ctx context.Context, at image.Point, down bool) error {
	screen, err := m.Screenshot(ctx) // for its size, which the guest chooses
	if err != nil {
		return err
	}
	const axisRange = 1 << 15
	axis := func(name string, pixel, size int) axisEvent {
		return axisEvent{name, (2*pixel + 1) * axisRange / (2 * size)}
	}
	size := screen.Rect.Size()
	return m.send(ctx, axis("x", at.X, size.X), axis("y", at.Y, size.Y), buttonEvent{"left", down})
}

// Key presses or releases the key that QEMU calls name, such as "a", "shift" or "esc".
func (m *Monitor) Key(ctx context.Context, name string, down bool) error {
	return m.send(ctx, keyEvent{keyName{"qcode", name}, down})
}

func (m *Monitor) send(ctx context.Context, events ...inputEvent) error {
	var c sendEvents
	for _, e := range events {
		c.Events = append(c.Events, typedEvent{e.kind(), e})
	}
	return m.execute(ctx, c)
}

type inputEvent interface{ kind() string }

type (
	sendEvents struct {
		Events []typedEvent `json:"events"`
	}
	typedEvent struct {
		Type string     `json:"type"`
		Data inputEvent `json:"data"`
	}
	axisEvent struct {
		Axis  string `json:"axis"`
		Value int    `json:"value"`
	}
	buttonEvent struct {
		Button string `json:"button"`
		Down   bool   `json:"down"`
	}
	keyEvent struct {
		Key  keyName `json:"key"`
		Down bool    `json:"down"`
	}
	keyName struct {
		Type string `json:"type"`
		Data string `json:"data"`
	}
)

func (sendEvents) name() string  { return "input-send-event" }
func (axisEvent) kind() string   { return "abs" }
func (buttonEvent) kind() string { return "btn" }
func (keyEvent) kind() string    { return "key" }

// Package input holds touches and keys as the window manager, apps and the shell speak of them.
//
//	code, ok := input.ParseKeyCode("KEYCODE_HOME")
//	press := input.Event{Action: input.KeyDown, Code: code}
package input

import "image"

// An Action is what happened. Installed apps know these numbers, so none may change.
type Action int32

// The actions. Those of a touch have Android's numbers.
const (
	TouchDown Action = iota
	TouchUp
	TouchMove
	TouchCancel
	KeyDown
	KeyUp
)

// An Event is one step of a touch, or the press or release of a key.
type Event struct {
	Action Action
	At     image.Point // of a touch

	Code   KeyCode
	Rune   rune // what a key types, or 0
	Repeat bool // the key has been held since an earlier KeyDown
}

// IsKey tells a key's event from a touch's.
func (e Event) IsKey() bool { return e.Action >= KeyDown }

// IsRelease reports whether e ends a tap or a keystroke.
func (e Event) IsRelease() bool { return e.Action == TouchUp || e.Action == KeyUp }

// Keystroke returns the press of a key and its release.
func Keystroke(code KeyCode, typed rune) []Event {
	return []Event{{Action: KeyDown, Code: code, Rune: typed}, {Action: KeyUp, Code: code, Rune: typed}}
}

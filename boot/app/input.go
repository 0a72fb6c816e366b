package app

import (
	"image"
	"sync"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
	"github.com/zygoboot/zygoboot/boot/internal/framework/input"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
)

// A Touch is one step of a finger's way over an activity. Every TouchDown is
// followed by a TouchUp or a TouchCancel, wherever the finger has gone by then.
type Touch struct {
	Action TouchAction
	At     image.Point // in the pixels of [Instance.Bounds]
}

// A TouchAction is what a finger did.
type TouchAction int

// The actions, with Android's numbers.
const (
	TouchDown TouchAction = iota
	TouchUp
	TouchMove
	TouchCancel // the touch is over, and is not to be acted on
)

// A Key is the press or the release of a key.
type Key struct {
	Code   KeyCode
	Down   bool
	Repeat bool // it is being held
	Rune   rune // what it types on a US keyboard, or 0
}

// A KeyCode is the number of one of Android's KEYCODE_ constants.
type KeyCode int

// The keys that type nothing and that most apps want.
const (
	KeyBack   KeyCode = 4
	KeyUp     KeyCode = 19
	KeyDown   KeyCode = 20
	KeyLeft   KeyCode = 21
	KeyRight  KeyCode = 22
	KeyCenter KeyCode = 23
	KeyEnter  KeyCode = 66
	KeyDelete KeyCode = 67 // backwards
	KeyMenu   KeyCode = 82
	KeyEscape KeyCode = 111
)

// framePatience is how long the answer to an event waits for the frame that follows from it.
const framePatience = 3 * time.Second

func (t *activityThread) DispatchInput(token lifecycle.Token, serial int64, e input.Event) {
	t.post(func() (err error) {
		a := t.instances[token]
		if a == nil {
			return nil // the window manager forgets its events too
		}
		if t.windows.Binder == nil {
			if t.windows, err = aidl.GetWindowManager(); err != nil {
				return err
			}
		}
		handled := a.deliver(e)
		// It fails only if system_server has died, which ends this process.
		answer := sync.OnceFunc(func() { _ = t.windows.FinishInputEvent(token, serial, handled) })
		if !e.IsRelease() {
			answer()
			return nil
		}
		// `input` returns with the answer, and a screencap after it should see the outcome.
		late := time.AfterFunc(framePatience, answer)
		a.afterFrame(func() {
			late.Stop()
			answer()
		})
		return nil
	})
}

func (a *Instance) deliver(e input.Event) (handled bool) {
	switch {
	case e.IsKey() && a.activity.OnKey != nil:
		return a.activity.OnKey(a, Key{Code: KeyCode(e.Code), Down: e.Action == input.KeyDown, Repeat: e.Repeat, Rune: e.Rune})
	case !e.IsKey() && a.activity.OnTouch != nil:
		a.activity.OnTouch(a, Touch{TouchAction(e.Action), e.At})
		return true
	}
	return false
}

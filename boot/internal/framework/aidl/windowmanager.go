package aidl

import (
	"errors"
	"image"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/input"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
	"github.com/zygoboot/zygoboot/boot/internal/wire/gui"
)

const iWindowManager binder.Interface = "android.view.IWindowManager"

const (
	getDisplay = binder.FirstCall + iota
	injectInputEvent
	finishInputEvent
)

// ErrNoDisplay is the error of all that needs a screen, on a system that was built without one.
var ErrNoDisplay = errors.New("there is no display; boot with --display, or give the target a display block")

// A WindowManagerServer implements IWindowManager.
type WindowManagerServer interface {
	GetDisplay() (gui.Display, error)
	InjectInputEvent(c binder.Caller, e input.Event) error
	FinishInputEvent(c binder.Caller, token lifecycle.Token, serial int64, handled bool)
}

// ServeWindowManager returns the object to publish for s.
func ServeWindowManager(s WindowManagerServer) *binder.Object {
	return &binder.Object{Interface: iWindowManager, Methods: binder.Methods{
		getDisplay: func(c *binder.Call) error {
			display, err := s.GetDisplay()
			gui.WriteDisplay(c.Reply, display)
			return err
		},
		injectInputEvent: func(c *binder.Call) error {
			e := readInputEvent(c.Data)
			return checked(c, func() error { return s.InjectInputEvent(c.Caller, e) })
		},
		finishInputEvent: func(c *binder.Call) error {
			token, serial, handled := lifecycle.Token(c.Data.ReadInt64()), c.Data.ReadInt64(), c.Data.ReadBool()
			return infallible(c, func() { s.FinishInputEvent(c.Caller, token, serial, handled) })
		},
	}}
}

// A WindowManager is a client of IWindowManager.
type WindowManager struct{ binder.Binder }

// GetWindowManager finds the service, waiting a while if system_server is starting.
func GetWindowManager() (WindowManager, error) {
	service, err := getService(WindowService)
	return WindowManager{service}, err
}

// GetDisplay describes the screen, or says why there is none.
func (m WindowManager) GetDisplay() (gui.Display, error) {
	reply, err := iWindowManager.Call(m.Binder, getDisplay, nil)
	if err != nil {
		return gui.Display{}, err
	}
	return gui.ReadDisplay(reply), reply.Err()
}

// InjectInputEvent acts as a device would. After a release it waits until the screen shows the outcome.
func (m WindowManager) InjectInputEvent(e input.Event) error {
	return void(iWindowManager.Call(m.Binder, injectInputEvent, func(p *binder.Parcel) { writeInputEvent(p, e) }))
}

// FinishInputEvent reports that the caller's activity has dealt with an event.
func (m WindowManager) FinishInputEvent(token lifecycle.Token, serial int64, handled bool) error {
	return iWindowManager.Send(m.Binder, finishInputEvent, func(p *binder.Parcel) {
		p.WriteInt64(int64(token))
		p.WriteInt64(serial)
		p.WriteBool(handled)
	})
}

func writeInputEvent(p *binder.Parcel, e input.Event) {
	for _, n := range [...]int32{int32(e.Action), int32(e.At.X), int32(e.At.Y), int32(e.Code), e.Rune} {
		p.WriteInt32(n)
	}
	p.WriteBool(e.Repeat)
}

func readInputEvent(p *binder.Parcel) input.Event {
	return input.Event{
		Action: input.Action(p.ReadInt32()),
		At:     image.Pt(int(p.ReadInt32()), int(p.ReadInt32())),
		Code:   input.KeyCode(p.ReadInt32()),
		Rune:   p.ReadInt32(),
		Repeat: p.ReadBool(),
	}
}

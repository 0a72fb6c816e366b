// Package gui is what surfaceflinger and its clients both speak, as Android's libgui is.
//
//	handle, err := composer.CreateSurface(id, "StatusBar", image.Pt(480, 32))
//	surface, err := gui.Open(handle)
//	draw.Draw(surface.Lock(damage), damage, image.White, image.Point{}, draw.Src)
//	err = surface.Post()
//
// An installed app outlives the system that packed it, so a [Handle] and
// queueBuffer may be added to but not changed.
package gui

import (
	"errors"
	"image"
	"os"

	"github.com/zygoboot/zygoboot/boot/binder"
)

// Service is the name under which surfaceflinger publishes its composer.
const Service = "SurfaceFlinger"

// ErrNotRunning is the error of a system that was built with a display, and has no [Service].
var ErrNotRunning = errors.New("there is no display: surfaceflinger has found none or is not running; see `logcat -d -s SurfaceFlinger`")

const iSurfaceComposer binder.Interface = "android.ui.ISurfaceComposer"

const (
	connect = binder.FirstCall + iota
	createSurface
	setLayers
	captureDisplay
)

const (
	iComposerListener binder.Interface = "android.gui.ITransactionCompletedListener"
	onFirstFrame                       = binder.FirstCall
)

// BaseDensity is the density at which a density-independent pixel is one pixel.
const BaseDensity = 160

// A Display is the screen.
type Display struct {
	Size    image.Point
	Density int
}

// A SurfaceID is the window manager's number for a surface.
type SurfaceID int64

// A Layer is a surface's place on the screen.
type Layer struct {
	Surface SurfaceID
	At      image.Point
	Visible bool
}

// A ComposerServer implements ISurfaceComposer.
type ComposerServer interface {
	Connect(c binder.Caller, listener Listener) (Display, error)
	CreateSurface(c binder.Caller, id SurfaceID, name string, size image.Point) (Handle, error)
	SetLayers(c binder.Caller, layers []Layer) error
	CaptureDisplay(c binder.Caller) (pixels *os.File, size image.Point, err error)
}

// ServeComposer returns the object to publish for s.
func ServeComposer(s ComposerServer) *binder.Object {
	return &binder.Object{Interface: iSurfaceComposer, Methods: binder.Methods{
		connect: func(c *binder.Call) error {
			listener := c.Data.ReadBinder()
			if listener == nil {
				return binder.NullPointer.Errorf("connect needs a listener")
			}
			display, err := s.Connect(c.Caller, Listener{listener})
			WriteDisplay(c.Reply, display)
			return err
		},
		createSurface: func(c *binder.Call) error {
			id, name, size := SurfaceID(c.Data.ReadInt64()), c.Data.ReadString(), readPoint(c.Data)
			if err := c.Data.Err(); err != nil {
				return err
			}
			handle, err := s.CreateSurface(c.Caller, id, name, size)
			if err == nil {
				WriteHandle(c.Reply, handle)
				handle.Close()
			}
			return err
		},
		setLayers: func(c *binder.Call) error {
			layers := binder.ReadList(c.Data, func(p *binder.Parcel) Layer {
				return Layer{SurfaceID(p.ReadInt64()), readPoint(p), p.ReadBool()}
			})
			if err := c.Data.Err(); err != nil {
				return err
			}
			return s.SetLayers(c.Caller, layers)
		},
		captureDisplay: func(c *binder.Call) error {
			pixels, size, err := s.CaptureDisplay(c.Caller)
			if err != nil {
				return err
			}
			c.Reply.WriteFile(pixels)
			writePoint(c.Reply, size)
			return pixels.Close()
		},
	}}
}

// A Composer is a client of ISurfaceComposer.
type Composer struct{ binder.Binder }

// Connect makes the caller the window manager. Its surfaces last no longer than its
// process. drawn is called, on a binder thread, when a surface gets its first frame.
func (c Composer) Connect(drawn func(SurfaceID)) (Display, error) {
	listener := &binder.Object{Interface: iComposerListener, Methods: binder.Methods{
		onFirstFrame: func(c *binder.Call) error {
			drawn(SurfaceID(c.Data.ReadInt64()))
			return nil
		},
	}}
	reply, err := iSurfaceComposer.Call(c.Binder, connect, func(p *binder.Parcel) { p.WriteBinder(listener) })
	if err != nil {
		return Display{}, err
	}
	return ReadDisplay(reply), reply.Err()
}

// CreateSurface makes a surface that is not yet visible. The caller closes the handle.
func (c Composer) CreateSurface(id SurfaceID, name string, size image.Point) (Handle, error) {
	reply, err := iSurfaceComposer.Call(c.Binder, createSurface, func(p *binder.Parcel) {
		p.WriteInt64(int64(id))
		p.WriteString(name)
		writePoint(p, size)
	})
	if err != nil {
		return Handle{}, err
	}
	defer reply.Close()
	return ReadHandle(reply), reply.Err()
}

// SetLayers arranges the surfaces, the lowest first, and destroys all others.
// It returns once the screen shows the result.
func (c Composer) SetLayers(layers []Layer) error {
	_, err := iSurfaceComposer.Call(c.Binder, setLayers, func(p *binder.Parcel) {
		binder.WriteList(p, layers, func(p *binder.Parcel, l Layer) {
			p.WriteInt64(int64(l.Surface))
			writePoint(p, l.At)
			p.WriteBool(l.Visible)
		})
	})
	return err
}

// CaptureDisplay returns what the screen shows. The memory is the process's for good.
func (c Composer) CaptureDisplay() (*image.RGBA, error) {
	reply, err := iSurfaceComposer.Call(c.Binder, captureDisplay, nil)
	if err != nil {
		return nil, err
	}
	pixels, size := reply.ReadFile(), readPoint(reply)
	if err := reply.Err(); err != nil {
		return nil, err
	}
	defer pixels.Close()
	buffers, err := MapBuffers(pixels, size, 1, ReadOnly)
	if err != nil {
		return nil, err
	}
	return buffers.Slot(0), nil
}

// A Listener is the window manager, as surfaceflinger knows it.
type Listener struct{ binder.Binder }

// OnFirstFrame reports that a surface has something to show. It does not wait.
func (l Listener) OnFirstFrame(id SurfaceID) error {
	return iComposerListener.Send(l.Binder, onFirstFrame, func(p *binder.Parcel) { p.WriteInt64(int64(id)) })
}

// WriteDisplay writes d.
func WriteDisplay(p *binder.Parcel, d Display) {
	writePoint(p, d.Size)
	p.WriteInt32(int32(d.Density))
}

// ReadDisplay reads what [WriteDisplay] wrote.
func ReadDisplay(p *binder.Parcel) Display { return Display{readPoint(p), int(p.ReadInt32())} }

func writePoint(p *binder.Parcel, point image.Point) {
	p.WriteInt32(int32(point.X))
	p.WriteInt32(int32(point.Y))
}

func readPoint(p *binder.Parcel) image.Point {
	return image.Pt(int(p.ReadInt32()), int(p.ReadInt32()))
}

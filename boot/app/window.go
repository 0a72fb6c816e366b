package app

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
	"github.com/zygoboot/zygoboot/boot/internal/wire/gui"
)

const frameInterval = time.Second / 60

// A window is an instance's part of the screen. The main goroutine owns it.
type window struct {
	surface *gui.Surface // nil while the activity is not on a screen
	bounds  image.Rectangle
	density int

	dirty     image.Rectangle
	busy      bool // a frame is about to be drawn, or surfaceflinger has yet to take it
	lastFrame time.Time
	waiting   []func() // for the next frame to be shown
}

// Bounds returns the activity's part of the screen, in pixels from its own top left corner.
// It is empty until the first OnDraw. Like [Instance.Density], it is for callbacks only.
func (a *Instance) Bounds() image.Rectangle { return a.window.bounds }

// Density returns the screen's pixels to an inch, as Android counts them. At 160 a dp is one pixel.
func (a *Instance) Density() int { return cmp.Or(a.window.density, gui.BaseDensity) }

// Invalidate has OnDraw called soon, if the activity is on a screen. Any goroutine may call it.
func (a *Instance) Invalidate() { a.InvalidateRect(image.Rect(0, 0, math.MaxInt32, math.MaxInt32)) }

// InvalidateRect is [Instance.Invalidate] for a change that lies within r, which makes for a cheaper frame.
func (a *Instance) InvalidateRect(r image.Rectangle) {
	a.Post(func() { a.invalidate(r) })
}

func (t *activityThread) SetSurface(token lifecycle.Token, handle gui.Handle) {
	t.post(func() error {
		a := t.instances[token]
		if a == nil {
			handle.Close()
			return nil
		}
		a.window.closeSurface()
		if handle.Producer == nil {
			return nil
		}
		surface, err := gui.Open(handle)
		if err != nil {
			return fmt.Errorf("unable to open the surface of %s: %w", a.class, err)
		}
		a.window.surface, a.window.bounds, a.window.density = surface, surface.Bounds, handle.Density
		a.invalidate(surface.Bounds)
		return nil
	})
}

func (w *window) closeSurface() {
	if w.surface != nil {
		w.surface.Close()
		w.surface = nil
	}
}

func (a *Instance) invalidate(r image.Rectangle) {
	a.window.dirty = a.window.dirty.Union(r.Intersect(a.window.bounds))
	a.scheduleFrame()
}

// afterFrame calls f once all that has been invalidated so far is on the screen, or cannot be.
func (a *Instance) afterFrame(f func()) {
	a.Post(func() {
		a.window.waiting = append(a.window.waiting, f)
		a.scheduleFrame()
	})
}

func (a *Instance) needsFrame() bool {
	return a.window.surface != nil && !a.window.dirty.Empty() && a.state < lifecycle.Stopped
}

func (a *Instance) scheduleFrame() {
	w := &a.window
	switch {
	case w.busy:
	case !a.needsFrame():
		callAll(w.waiting)
		w.waiting = nil
	case time.Since(w.lastFrame) >= frameInterval:
		w.busy = true
		a.Post(a.drawFrame)
	default:
		w.busy = true
		time.AfterFunc(frameInterval-time.Since(w.lastFrame), func() { a.Post(a.drawFrame) })
	}
}

func (a *Instance) drawFrame() {
	w := &a.window
	surface, waiting := w.surface, w.waiting
	w.waiting = nil
	finish := func() {
		w.busy = false
		callAll(waiting)
		a.scheduleFrame()
	}
	if !a.needsFrame() {
		finish()
		return
	}
	dst := surface.Lock(w.dirty)
	w.dirty, w.lastFrame = image.Rectangle{}, time.Now()
	if a.activity.OnDraw != nil {
		a.activity.OnDraw(a, dst)
	} else {
		drawPlaceholder(a, dst)
	}
	go func() {
		_ = surface.Post() // if surfaceflinger has died, a new surface follows
		a.Post(finish)
	}()
}

func callAll(functions []func()) {
	for _, f := range functions {
		f()
	}
}

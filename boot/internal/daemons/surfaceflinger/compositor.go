package surfaceflinger

import (
	"fmt"
	"image"
	"io"
	"slices"

	"github.com/zygoboot/zygoboot/boot/internal/daemons/surfaceflinger/scanout"
	"github.com/zygoboot/zygoboot/boot/internal/wire/gui"
)

// A layer is a surface and its place.
type layer struct {
	gui.Layer
	name    string
	buffers gui.Buffers
	front   *image.RGBA // the slot last queued; nil before the first frame
	frames  int
}

func (l *layer) shown() bool { return l.Visible && l.front != nil }

// A compositor keeps a screen up to date with its layers. It has no clock, and works only when one of them changes.
type compositor struct {
	screen         *scanout.Screen
	display        gui.Display
	backdrop, logo plane
	layers         []*layer // the lowest first

	frozen func() bool // whether the screen is to stay as it is

	frames int
	pixels int64 // composed in all those frames
}

func newCompositor(screen *scanout.Screen, density int, frozen func() bool) *compositor {
	display := gui.Display{Size: screen.Size, Density: density}
	c := &compositor{screen: screen, display: display, backdrop: backdrop(screen.Size), logo: bootLogo(display), frozen: frozen}
	c.refresh(c.bounds())
	return c
}

func (c *compositor) bounds() image.Rectangle { return image.Rectangle{Max: c.screen.Size} }

// planes returns what there is to show, which is the boot screen while no layer is.
func (c *compositor) planes() []plane {
	planes := []plane{c.backdrop}
	for _, l := range c.layers {
		if l.shown() {
			planes = append(planes, plane{l.front, l.At})
		}
	}
	if len(planes) == 1 {
		planes = append(planes, c.logo)
	}
	return planes
}

func (c *compositor) refresh(damage image.Rectangle) {
	damage = damage.Intersect(c.bounds())
	if damage.Empty() || c.frozen() {
		return
	}
	compose(c.screen.Frame, c.planes(), damage)
	c.frames++
	c.pixels += int64(damage.Dx() * damage.Dy())
	if err := c.screen.Present(damage); err != nil {
		logger.Errorf("Unable to present a frame on %s: %v", c.screen.Device, err)
	}
}

// change runs edit, and refreshes wherever the planes then differ.
func (c *compositor) change(edit func()) {
	before := c.planes()
	edit()
	after := c.planes()
	var damage image.Rectangle
	for i := range max(len(before), len(after)) {
		if i < len(before) && i < len(after) && before[i] == after[i] {
			continue
		}
		for _, planes := range [][]plane{before, after} {
			if i < len(planes) {
				damage = damage.Union(planes[i].bounds())
			}
		}
	}
	c.refresh(damage)
}

func (c *compositor) find(id gui.SurfaceID) *layer {
	if i := slices.IndexFunc(c.layers, func(l *layer) bool { return l.Surface == id }); i >= 0 {
		return c.layers[i]
	}
	return nil
}

// arrange keeps the layers that are named, in that order, and frees the rest.
func (c *compositor) arrange(places []gui.Layer) {
	old := c.layers
	c.change(func() {
		var kept []*layer
		for _, place := range places {
			if l := c.find(place.Surface); l != nil && !slices.Contains(kept, l) {
				l.Layer = place
				kept = append(kept, l)
			}
		}
		c.layers = kept
	})
	for _, l := range old {
		if !slices.Contains(c.layers, l) {
			l.buffers.Unmap()
		}
	}
}

// queue shows a layer's next frame, and reports whether that is its first.
func (c *compositor) queue(l *layer, slot int, damage image.Rectangle) (first bool) {
	if !slices.Contains(c.layers, l) {
		return false // its holder has yet to hear that it is destroyed
	}
	l.frames++
	if l.front == nil {
		c.change(func() { l.front = l.buffers.Slot(slot) })
		return true
	}
	l.front = l.buffers.Slot(slot)
	if l.shown() {
		c.refresh(damage.Intersect(l.front.Rect).Add(l.At))
	}
	return false
}

// capture paints what the screen shows into an image of its size.
func (c *compositor) capture(to *image.RGBA) {
	compose(scanout.Frame{Pix: to.Pix, Stride: to.Stride, Size: to.Rect.Size(), Format: scanout.XBGR8888}, c.planes(), to.Rect)
	for i := 3; i < len(to.Pix); i += 4 {
		to.Pix[i] = 0xff // the screen takes no notice of an app's alpha
	}
}

func (c *compositor) dump(w io.Writer) {
	size := c.display.Size
	fmt.Fprintf(w, "Display 0 (%s): %dx%d, density=%d, format=%s\n", c.screen.Device, size.X, size.Y, c.display.Density, c.screen.Format)
	fmt.Fprintf(w, "  frames=%d composedPixels=%d bootScreen=%t\n", c.frames, c.pixels, !slices.ContainsFunc(c.layers, (*layer).shown))
	fmt.Fprintf(w, "Layers (count = %d)\n", len(c.layers))
	for z, l := range c.layers {
		size := l.buffers.Slot(0).Rect.Size()
		fmt.Fprintf(w, "+ BufferQueueLayer (%s)\n", l.name)
		fmt.Fprintf(w, "    z=%d pos=(%d,%d) size=(%d,%d) visible=%t frames=%d\n", z, l.At.X, l.At.Y, size.X, size.Y, l.shown(), l.frames)
	}
}

// Package ui holds the system's fonts and theme, and the few helpers that the stock apps draw with.
//
//	OnDraw: func(a *app.Instance, dst draw.Image) {
//		c := ui.Canvas{Dst: dst, Density: a.Density()}
//		c.Clear(ui.Background)
//		c.RoundRect(image.Rect(16, 16, 216, 72), 16, ui.Surface)
//		c.Text(ui.Body, image.Pt(32, 50), 168, "Hello")
//	}
//
// Positions and sizes are in dp, which are pixels at a density of 160. An app
// need not use this package: it may draw on its image in any way.
package ui

import (
	"image"
	"image/draw"
)

const baseDensity = 160

// A Canvas draws on an image, within its bounds.
type Canvas struct {
	Dst     draw.Image
	Density int
}

// ToDp converts a position, such as a touch's, from pixels.
func ToDp(pixels image.Point, density int) image.Point { return pixels.Mul(baseDensity).Div(density) }

// ToPixels converts a rectangle from dp.
func ToPixels(dp image.Rectangle, density int) image.Rectangle {
	return image.Rectangle{Min: dp.Min.Mul(density).Div(baseDensity), Max: dp.Max.Mul(density).Div(baseDensity)}
}

// Clip returns a canvas that draws only within r. Dst must have a SubImage method, as an activity's has.
func (c Canvas) Clip(r image.Rectangle) Canvas {
	type cropper interface {
		SubImage(image.Rectangle) image.Image
	}
	c.Dst = c.Dst.(cropper).SubImage(ToPixels(r, c.Density)).(draw.Image)
	return c
}

// Shows reports whether any of r lies within the canvas, and so is worth drawing.
func (c Canvas) Shows(r image.Rectangle) bool { return ToPixels(r, c.Density).Overlaps(c.Dst.Bounds()) }

// Clear paints the whole canvas.
func (c Canvas) Clear(color Color) { c.fillPixels(c.Dst.Bounds(), uniform(color)) }

// Fill paints a rectangle.
func (c Canvas) Fill(r image.Rectangle, color Color) {
	c.fillPixels(ToPixels(r, c.Density), uniform(color))
}

func (c Canvas) fillPixels(r image.Rectangle, ink *image.Uniform) {
	op := draw.Over
	if ink.Opaque() {
		op = draw.Src // which is far quicker
	}
	draw.Draw(c.Dst, r, ink, image.Point{}, op)
}

func uniform(color Color) *image.Uniform { return image.NewUniform(color) }

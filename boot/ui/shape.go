package ui

import (
	"image"
	"math"
	"math/cmplx"
	"sync"

	"golang.org/x/image/vector"
)

// RoundRect paints a rectangle with round corners.
func (c Canvas) RoundRect(r image.Rectangle, radius int, color Color) {
	r = ToPixels(r, c.Density)
	if !r.Overlaps(c.Dst.Bounds()) {
		return
	}
	n := max(min((radius*c.Density+baseDensity-1)/baseDensity, r.Dx()/2, r.Dy()/2), 0)
	ink := uniform(color)
	c.fillPixels(image.Rect(r.Min.X, r.Min.Y+n, r.Max.X, r.Max.Y-n), ink)
	shape := box{center: point(r.Min.Add(r.Max)) / 2, along: 1, half: point(r.Size())/2 - point(image.Pt(n, n)), radius: float64(n)}
	for _, y := range [...]int{r.Min.Y, r.Max.Y - n} {
		c.fillShape(shape, image.Rect(r.Min.X, y, r.Min.X+n, y+n), ink)
		c.fillPixels(image.Rect(r.Min.X+n, y, r.Max.X-n, y+n), ink)
		c.fillShape(shape, image.Rect(r.Max.X-n, y, r.Max.X, y+n), ink)
	}
}

// Circle paints a disc.
func (c Canvas) Circle(center image.Point, radius int, color Color) {
	c.Line(center, center, 2*radius, color)
}

// Line paints a stroke with round ends.
func (c Canvas) Line(from, to image.Point, width int, color Color) {
	scale := float64(c.Density) / baseDensity
	length, angle := cmplx.Polar(point(to.Sub(from)))
	shape := box{
		center: point(from.Add(to)) * complex(scale/2, 0),
		along:  cmplx.Rect(1, angle),
		half:   complex(length*scale/2, 0),
		radius: float64(width) * scale / 2,
	}
	around := image.Rectangle{Min: from, Max: to}.Canon().Inset(-(width + 1) / 2)
	c.fillShape(shape, ToPixels(around, c.Density).Inset(-1), uniform(color))
}

// A box is a rectangle, turned by any angle and grown by a radius. Its points are complex numbers, in pixels.
type box struct {
	center complex128
	along  complex128 // the direction of its width
	half   complex128 // of its width and its height, without the radius
	radius float64
}

func point(p image.Point) complex128 { return complex(float64(p.X), float64(p.Y)) }

// distance returns how far p is outside the box, or minus how far it is inside at least.
func (b box) distance(p complex128) float64 {
	p = (p - b.center) * cmplx.Conj(b.along)
	return math.Hypot(max(math.Abs(real(p))-real(b.half), 0), max(math.Abs(imag(p))-imag(b.half), 0)) - b.radius
}

// trace gives the box's outline to a rasteriser whose corner is at origin.
func (b box) trace(z *vector.Rasterizer, origin complex128) {
	const handle = 0.5523 // of a cubic curve that is nearest to a quarter of a circle
	out := complex(b.radius, 0)
	for i, corner := range [...]complex128{b.half, -cmplx.Conj(b.half), -b.half, cmplx.Conj(b.half)} {
		place := func(offset complex128) (x, y float32) {
			p := b.center + (corner+offset*out)*b.along - origin
			return float32(real(p)), float32(imag(p))
		}
		if i == 0 {
			z.MoveTo(place(1))
		} else {
			z.LineTo(place(1))
		}
		x1, y1 := place(complex(1, handle))
		x2, y2 := place(complex(handle, 1))
		x3, y3 := place(1i)
		z.CubeTo(x1, y1, x2, y2, x3, y3)
		out *= 1i
	}
	z.ClosePath()
}

// tile is the side of the largest area that is rasterised at once. A rasteriser takes four bytes for each pixel.
const tile = 32

var rasteriser struct {
	sync.Mutex
	vector.Rasterizer
}

// fillShape paints the part of a box that lies in area. It rasterises only the tiles that its edge runs through.
func (c Canvas) fillShape(b box, area image.Rectangle, ink *image.Uniform) {
	area = area.Intersect(c.Dst.Bounds())
	if area.Empty() {
		return
	}
	distance, reach := b.distance(point(area.Min.Add(area.Max))/2), cmplx.Abs(point(area.Size()))/2
	first, second := area, area
	switch {
	case distance >= reach:
		return
	case distance <= -reach:
		c.fillPixels(area, ink)
		return
	case area.Dx() > tile && area.Dx() >= area.Dy():
		first.Max.X = (area.Min.X + area.Max.X) / 2
		second.Min.X = first.Max.X
	case area.Dy() > tile:
		first.Max.Y = (area.Min.Y + area.Max.Y) / 2
		second.Min.Y = first.Max.Y
	default:
		rasteriser.Lock()
		defer rasteriser.Unlock()
		rasteriser.Reset(area.Dx(), area.Dy())
		b.trace(&rasteriser.Rasterizer, point(area.Min))
		rasteriser.Draw(c.Dst, area, ink, image.Point{})
		return
	}
	c.fillShape(b, first, ink)
	c.fillShape(b, second, ink)
}

package surfaceflinger

import (
	"image"
	"slices"

	"github.com/zygoboot/zygoboot/boot/internal/daemons/surfaceflinger/scanout"
)

// A plane is an opaque picture at a place on the screen.
type plane struct {
	pixels *image.RGBA
	at     image.Point
}

func (p plane) bounds() image.Rectangle { return p.pixels.Rect.Add(p.at) }

// compose paints the damaged part of a frame from planes, the lowest first. It
// works from the top down, so that each pixel is written once.
func compose(frame scanout.Frame, planes []plane, damage image.Rectangle) {
	unpainted := []image.Rectangle{damage.Intersect(image.Rectangle{Max: frame.Size})}
	for _, p := range slices.Backward(planes) {
		var rest []image.Rectangle
		for _, r := range unpainted {
			covered := r.Intersect(p.bounds())
			if covered.Empty() {
				rest = append(rest, r)
				continue
			}
			frame.Copy(covered, p.pixels, covered.Min.Sub(p.at))
			rest = append(rest, around(r, covered)...)
		}
		unpainted = rest
	}
}

// around returns the parts of r that lie outside hole, which is within it.
func around(r, hole image.Rectangle) []image.Rectangle {
	return slices.DeleteFunc([]image.Rectangle{
		image.Rect(r.Min.X, r.Min.Y, r.Max.X, hole.Min.Y),
		image.Rect(r.Min.X, hole.Min.Y, hole.Min.X, hole.Max.Y),
		image.Rect(hole.Max.X, hole.Min.Y, r.Max.X, hole.Max.Y),
		image.Rect(r.Min.X, hole.Max.Y, r.Max.X, r.Max.Y),
	}, image.Rectangle.Empty)
}

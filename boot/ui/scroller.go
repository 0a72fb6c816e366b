package ui

import "image"

// slop is how far a finger may wander, in dp, and still tap.
const slop = 10

// A Scroller moves a tall page under a finger, and tells a drag from a tap. Its zero value is at the top.
type Scroller struct {
	Offset int // how much of the page lies above the view

	limit     int
	start, at image.Point
	dragging  bool
}

// Fit takes the heights of the page and of the view. Call it before drawing.
func (s *Scroller) Fit(page, view int) {
	s.limit = max(page-view, 0)
	s.By(0)
}

// By scrolls down, or up if dy is negative, as far as the page goes.
func (s *Scroller) By(dy int) { s.Offset = min(max(s.Offset+dy, 0), s.limit) }

// Down notes where a finger has landed.
func (s *Scroller) Down(at image.Point) { s.start, s.at, s.dragging = at, at, false }

// Move follows the finger, and reports whether it is dragging, which a tap is not.
func (s *Scroller) Move(to image.Point) (dragging bool) {
	s.dragging = s.dragging || !to.Sub(s.start).In(image.Rect(-slop, -slop, slop, slop))
	if s.dragging {
		s.By(s.at.Y - to.Y)
		s.at = to
	}
	return s.dragging
}

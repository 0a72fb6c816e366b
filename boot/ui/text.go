package ui

import (
	"image"
	"image/draw"
	"slices"

	"golang.org/x/image/math/fixed"
)

// A Style is a look of text, in one of the Go fonts. A rune that they lack comes from the target's own fonts.
type Style struct {
	Size   int // in dp
	Medium bool
	Color  Color

	halves int // how many halves of the text lie left of its position
}

// In returns the style in another colour.
func (s Style) In(color Color) Style {
	s.Color = color
	return s
}

// Centered returns the style for text whose middle is at its position.
func (s Style) Centered() Style {
	s.halves = 1
	return s
}

// Right returns the style for text that ends at its position.
func (s Style) Right() Style {
	s.halves = 2
	return s
}

// Text draws one line, whose baseline starts at a position, and returns its width.
// Text that is wider than maxWidth is cut, and ends in an ellipsis.
func (c Canvas) Text(style Style, at image.Point, maxWidth int, text string) (width int) {
	fonts.Lock()
	defer fonts.Unlock()
	f := findFace(style.Medium, style.Size*c.Density/baseDensity)
	toPixels := func(dp int) fixed.Int26_6 { return fixed.I(dp * c.Density / baseDensity) }
	runes, advance := f.fit([]rune(text), toPixels(maxWidth))

	x, y := toPixels(at.X)-advance*fixed.Int26_6(style.halves)/2, toPixels(at.Y).Floor()
	if band := c.Dst.Bounds().Inset(-2 * f.size); y > band.Min.Y && y < band.Max.Y {
		ink := uniform(style.Color)
		for _, r := range runes {
			mask, origin := f.mask(r, x)
			draw.DrawMask(c.Dst, mask.Rect.Add(image.Pt(origin, y)), ink, image.Point{}, mask, mask.Rect.Min, draw.Over)
			x += f.advance(r)
		}
	}
	return advance.Ceil() * baseDensity / c.Density
}

// fit returns as much of a text as has room, and its width.
func (f *face) fit(text []rune, room fixed.Int26_6) ([]rune, fixed.Int26_6) {
	const ellipsis = '…'
	var width, cutWidth fixed.Int26_6
	cut := 0
	for i, r := range text {
		width += f.advance(r)
		if width > room {
			return append(slices.Clip(text[:cut]), ellipsis), cutWidth + f.advance(ellipsis)
		}
		if width+f.advance(ellipsis) <= room {
			cut, cutWidth = i+1, width
		}
	}
	return text, width
}

package home

import "image"

// A grid is where everything is, in dp.
type grid struct {
	header, panel, view image.Rectangle // the clock; the sheet under the icons; the part of it that they scroll in

	count, columns int
	height         int // of all rows
	offset         int // by which they are scrolled
}

const (
	margin     = 16
	padding    = 12
	cellWidth  = 104 // at least
	widestCell = 142
	cellHeight = 112
)

// layOut puts the panel at the bottom, and lets it grow upwards as far as the clock.
func layOut(size image.Point, count int) grid {
	g := grid{count: count, header: image.Rect(0, 0, size.X, min(size.Y/3, 220))}
	g.columns = max((size.X-2*margin-2*padding)/cellWidth, 1)
	g.height = max((count+g.columns-1)/g.columns, 1) * cellHeight
	top := max(size.Y-margin-g.height-2*padding, g.header.Max.Y)
	g.panel = image.Rect(margin, top, size.X-margin, size.Y-margin)
	if count < g.columns { // a single row is spread out, but not far
		g.columns = max(count, 1)
		spare := max(g.panel.Dx()-2*padding-max(count, 3)*widestCell, 0) / 2
		g.panel.Min.X, g.panel.Max.X = g.panel.Min.X+spare, g.panel.Max.X-spare
	}
	g.view = g.panel.Inset(padding)
	return g
}

func (g grid) cell(i int) image.Rectangle {
	width := g.view.Dx() / g.columns
	return image.Rect(0, 0, width, cellHeight).Add(g.view.Min).Add(image.Pt(i%g.columns*width, i/g.columns*cellHeight-g.offset))
}

// cellAt returns the index of the entry at p, or -1.
func (g grid) cellAt(p image.Point) int {
	for i := range g.count {
		if p.In(g.cell(i).Intersect(g.view)) {
			return i
		}
	}
	return -1
}

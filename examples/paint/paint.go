// Package paint is com.example.paint, which draws where a finger goes. Any key but Back wipes the page.
//
//	zygoboot run --display
package paint

import (
	"image"
	"image/draw"

	"github.com/zygoboot/zygoboot/boot/app"
	"github.com/zygoboot/zygoboot/boot/ui"
)

const brush = 12 // dp

var colors = []ui.Color{ui.Accent, 0xffffc857, 0xffff8a80, 0xff7fb4ff}

// strokes holds the points of each stroke, in dp. Only callbacks touch it, so it needs no lock.
var strokes [][]image.Point

func init() {
	app.Register(app.App{
		Package: "com.example.paint",
		Activities: []app.Activity{{
			Name:    ".Main",
			Filters: []app.Filter{{Actions: []string{app.ActionMain}, Categories: []string{app.CategoryLauncher}}},
			OnDraw:  paint,
			OnTouch: follow,
			OnKey:   wipe,
		}},
	})
}

func paint(a *app.Instance, dst draw.Image) {
	c := ui.Canvas{Dst: dst, Density: a.Density()}
	c.Clear(ui.Background)
	c.Text(ui.Headline, image.Pt(36, 44), 400, "Paint")
	for i, stroke := range strokes {
		for j, to := range stroke {
			c.Line(stroke[max(j-1, 0)], to, brush, colors[i%len(colors)])
		}
	}
}

func follow(a *app.Instance, t app.Touch) {
	to := ui.ToDp(t.At, a.Density())
	switch {
	case t.Action == app.TouchCancel:
		return
	case t.Action == app.TouchDown || len(strokes) == 0:
		strokes = append(strokes, []image.Point{to})
	}
	stroke := &strokes[len(strokes)-1]
	from := (*stroke)[len(*stroke)-1]
	*stroke = append(*stroke, to)
	// Only the new piece is drawn again.
	a.InvalidateRect(ui.ToPixels(image.Rectangle{Min: from, Max: to}.Canon().Inset(-brush), a.Density()))
}

func wipe(a *app.Instance, k app.Key) (handled bool) {
	if k.Code == app.KeyBack || k.Code == app.KeyEscape {
		return false
	}
	strokes = nil
	a.Invalidate()
	return true
}

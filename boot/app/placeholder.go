//go:build zygotedisplay

package app

import (
	"image"
	"image/draw"

	"github.com/zygoboot/zygoboot/boot/ui"
)

// drawPlaceholder stands in for the OnDraw of an activity that has none.
func drawPlaceholder(a *Instance, dst draw.Image) {
	c := ui.Canvas{Dst: dst, Density: a.Density()}
	area := image.Rectangle{Max: ui.ToDp(a.Bounds().Max, c.Density)}
	middle := area.Max.Div(2)
	c.Clear(ui.Background)
	c.AppIcon(middle.Sub(image.Pt(0, 70)), 44, a.info.Package)
	c.Text(ui.Headline.Centered(), middle.Add(image.Pt(0, 20)), area.Dx()-32, ui.AppLabel(a.info.Package))
	c.Text(ui.Body.Centered().In(ui.Muted), middle.Add(image.Pt(0, 52)), area.Dx()-32, "This activity runs, and draws nothing.")
}

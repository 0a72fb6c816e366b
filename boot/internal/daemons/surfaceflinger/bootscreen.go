package surfaceflinger

import (
	"image"

	"github.com/zygoboot/zygoboot/boot/internal/wire/gui"
	"github.com/zygoboot/zygoboot/boot/ui"
)

// backdrop lies under all layers. Its rows are all the same memory.
func backdrop(size image.Point) plane {
	row := image.NewRGBA(image.Rect(0, 0, size.X, 1))
	ui.Canvas{Dst: row}.Clear(ui.Background)
	return plane{pixels: &image.RGBA{Pix: row.Pix, Rect: image.Rectangle{Max: size}}}
}

// bootLogo is a cell that is dividing. It has no text, so this program needs no font.
func bootLogo(display gui.Display) plane {
	pixels := image.NewRGBA(ui.ToPixels(image.Rect(0, 0, 144, 96), display.Density))
	c := ui.Canvas{Dst: pixels, Density: display.Density}
	c.Clear(ui.Background)
	c.Circle(image.Pt(48, 48), 44, ui.Accent)
	c.Circle(image.Pt(96, 48), 44, ui.Accent)
	c.Circle(image.Pt(40, 48), 14, ui.Background)
	c.Circle(image.Pt(104, 48), 14, ui.Background)
	return plane{pixels, display.Size.Sub(pixels.Rect.Size()).Div(2)}
}

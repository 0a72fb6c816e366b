package home

import (
	"image"
	"image/draw"
	"time"

	"github.com/zygoboot/zygoboot/boot/app"
	"github.com/zygoboot/zygoboot/boot/internal/framework/clock"
	"github.com/zygoboot/zygoboot/boot/ui"
)

const iconRadius = 30

// OnDraw paints the screen.
func (s *Screen) OnDraw(a *app.Instance, dst draw.Image) {
	s.draw(ui.Canvas{Dst: dst, Density: a.Density()}, a.Bounds(), s.grid(a), clock.Now())
}

func (s *Screen) draw(c ui.Canvas, bounds image.Rectangle, g grid, now time.Time) {
	drawSky(ui.Canvas{Dst: c.Dst, Density: 160}, bounds)
	drawCells(c, image.Rect(0, g.header.Max.Y, g.header.Max.X, g.panel.Min.Y))
	if c.Shows(g.header) {
		size := g.header.Dy() * 44 / 100
		baseline := image.Pt(g.header.Dx()/2, g.header.Dy()*62/100)
		c.Text(ui.Style{Size: size, Color: ui.Foreground}.Centered(), baseline, g.header.Dx(), now.Format("15:04"))
		date := ui.Style{Size: max(size/5, 13), Color: ui.Accent}.Centered()
		c.Text(date, baseline.Add(image.Pt(0, 2*date.Size)), g.header.Dx(), now.Format("Monday, 2 January"))
	}

	c.RoundRect(g.panel, 32, ui.Surface)
	c = c.Clip(g.view)
	for i, e := range s.entries {
		cell := g.cell(i)
		if !c.Shows(cell) {
			continue
		}
		if e.component == s.chosen {
			c.RoundRect(cell.Inset(2), 20, ui.Outline)
		}
		center := image.Pt((cell.Min.X+cell.Max.X)/2, cell.Min.Y+padding+iconRadius+2)
		if e.isSettings {
			drawGear(c, center)
		} else {
			c.AppIcon(center, iconRadius, e.pkg)
		}
		c.Text(ui.Label.Centered(), center.Add(image.Pt(0, iconRadius+23)), cell.Dx()-8, e.label)
	}
}

// drawSky paints, pixel by pixel, a glow that fades into the bars above and below.
func drawSky(c ui.Canvas, bounds image.Rectangle) {
	stops := [...]ui.Color{ui.Background, 0xff171f45, 0xff1d3263, 0xff164a63, 0xff12303f, ui.Background}
	visible := c.Dst.Bounds()
	for y := visible.Min.Y; y < visible.Max.Y; y++ {
		along := y * (len(stops) - 1) << 8 / bounds.Dy()
		c.Fill(image.Rect(visible.Min.X, y, visible.Max.X, y+1), mix(stops[along>>8], stops[along>>8+1], along&0xff))
	}
}

// mix goes n 256ths of the way from one colour to another.
func mix(from, to ui.Color, n int) (mixed ui.Color) {
	for shift := 0; shift < 32; shift += 8 {
		mixed |= (from>>shift&0xff*ui.Color(256-n) + to>>shift&0xff*ui.Color(n)) >> 8 << shift
	}
	return mixed
}

// drawCells paints a cell that is dividing, with its offspring around it, if there is room.
func drawCells(c ui.Canvas, room image.Rectangle) {
	unit := min(room.Dx()*10/48, room.Dy()*10/28) // the radius of each half
	if unit < 32 {
		return
	}
	middle := room.Min.Add(room.Max).Div(2).Sub(image.Pt(0, unit/8))
	const sky, violet = 0xff7fb4ff, 0xffc79bff
	for _, cell := range [...]struct {
		x, y, radius int // in hundredths of unit
		color        ui.Color
	}{
		{-48, 14, 92, ui.Accent}, {52, -14, 92, sky},
		{-184, -76, 22, violet}, {186, 84, 27, ui.Accent}, {-172, 104, 12, sky}, {190, -100, 11, violet},
	} {
		center, radius := middle.Add(image.Pt(cell.x, cell.y).Mul(unit).Div(100)), cell.radius*unit/100
		c.Circle(center, radius, cell.color.Alpha(0x48))
		nucleus := center.Add(center.Sub(middle).Mul(radius).Div(unit * 3 * max(cell.x/60, -cell.x/60, 1)))
		c.Circle(nucleus, radius*28/100, cell.color)
	}
}

func drawGear(c ui.Canvas, center image.Point) {
	c.Circle(center, iconRadius, ui.Accent)
	for _, tooth := range [...]image.Point{{14, 0}, {10, 10}, {0, 14}, {-10, 10}} {
		c.Line(center.Sub(tooth), center.Add(tooth), 6, ui.Background)
	}
	c.Circle(center, 12, ui.Background)
	c.Circle(center, 5, ui.Accent)
}

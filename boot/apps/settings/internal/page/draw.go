package page

import (
	"fmt"
	"image"
	"image/draw"
	"strconv"

	"github.com/zygoboot/zygoboot/boot/app"
	"github.com/zygoboot/zygoboot/boot/ui"
)

// In dp.
const (
	margin      = 16
	padding     = 20
	titleHeight = 64
	factHeight  = 46
	treeHeader  = 44
	rowHeight   = 27
	indent      = 16
	maxWidth    = 720 // of a card
)

const privateColor ui.Color = 0xffffc857

func (p *Page) onDraw(a *app.Instance, dst draw.Image) {
	p.draw(ui.Canvas{Dst: dst, Density: a.Density()}, ui.ToDp(a.Bounds().Max, a.Density()), a.String)
}

// draw paints a view of that size. text looks up a string resource.
func (p *Page) draw(c ui.Canvas, size image.Point, text func(name string) string) {
	width := min(size.X-2*margin, maxWidth)
	device := image.Rect(0, titleHeight, width, titleHeight+(len(p.facts)+1)/2*factHeight+padding)
	tree := image.Rectangle{Min: device.Max, Max: device.Max}
	if p.WithProcesses {
		tree = image.Rect(0, 0, width, treeHeader+len(p.rows)*rowHeight+padding/2).Add(image.Pt(0, device.Max.Y+12))
	}
	p.scroll.Fit(tree.Max.Y+margin/2, size.Y)
	origin := image.Pt((size.X-width)/2, -p.scroll.Offset)
	p.tree = tree.Add(origin)

	c.Clear(ui.Background)
	c.Text(ui.Headline, origin.Add(image.Pt(padding, 44)), width-padding, text(p.Title))
	p.drawDevice(c, device.Add(origin), text)
	if p.WithProcesses {
		p.drawTree(c, p.tree, text)
	}
}

func (p *Page) drawDevice(c ui.Canvas, card image.Rectangle, text func(string) string) {
	c.RoundRect(card, 24, ui.Surface)
	column := (card.Dx() - 2*padding) / 2
	for i, f := range p.facts {
		at := card.Min.Add(image.Pt(padding+i%2*column, 28+i/2*factHeight))
		c.Text(ui.Caption, at, column-8, text(f.name))
		c.Text(ui.Body, at.Add(image.Pt(0, 19)), column-8, f.value)
	}
}

func (p *Page) drawTree(c ui.Canvas, card image.Rectangle, text func(string) string) {
	c.RoundRect(card, 24, ui.Surface)
	left, right := card.Min.X+padding, card.Max.X-padding
	legend := image.Pt(right, card.Min.Y+30)
	for _, key := range [...]struct {
		name  string
		color ui.Color
	}{{"private", privateColor}, {"shared", ui.Accent}} {
		legend.X -= c.Text(ui.Caption.Right(), legend, card.Dx()/3, text(key.name)) + 9
		c.Circle(legend.Sub(image.Pt(0, 4)), 4, key.color)
		legend.X -= 16
	}
	c.Text(ui.Label, image.Pt(left, legend.Y), legend.X-left, text("processes"))

	var largest int64
	for _, r := range p.rows {
		largest = max(largest, r.Shared+r.Private)
	}
	middle := func(i int) int { return card.Min.Y + treeHeader + i*rowHeight + rowHeight/2 }
	dot := func(i int) int { return left + 3 + min(p.rows[i].depth, 6)*indent }
	for i, r := range p.rows {
		if r.parent >= 0 {
			x := dot(r.parent)
			c.Fill(image.Rect(x-1, middle(r.parent), x+1, middle(i)+1), ui.Outline)
			c.Fill(image.Rect(x, middle(i)-1, dot(i), middle(i)+1), ui.Outline)
		}
	}
	for i, r := range p.rows {
		if line := image.Rect(dot(i), middle(i)-rowHeight/2, right, middle(i)+rowHeight/2); c.Shows(line) {
			drawRow(c, line, r, largest, card.Dx()/3)
		}
	}
}

// drawRow paints a process, whose dot is at the left end of line, with its memory in a column of that width.
func drawRow(c ui.Canvas, line image.Rectangle, r row, largest int64, column int) {
	middle := line.Min.Y + line.Dy()/2
	color, room := ui.Muted, line.Dx()-56
	if r.Shared > 0 {
		color, room = ui.Accent, room-column+4
		drawMemory(c, image.Rect(line.Max.X-column, middle-12, line.Max.X, middle+12), r, largest)
	}
	c.Circle(image.Pt(line.Min.X, middle), 4, color)
	at := image.Pt(line.Min.X+12, middle+5)
	at.X += c.Text(ui.Body, at, room, r.Name) + 7
	c.Text(ui.Caption, at, 48, strconv.Itoa(r.PID))
}

func drawMemory(c ui.Canvas, area image.Rectangle, r row, largest int64) {
	mib := func(bytes int64) string { return fmt.Sprintf("%.1f MiB", float64(bytes)/(1<<20)) }
	length := func(bytes int64) int { return max(int(bytes*int64(area.Dx()-2)/largest), 4) }
	bar := image.Rect(area.Min.X, area.Max.Y-7, area.Min.X+length(r.Shared), area.Max.Y-3)
	c.RoundRect(bar, 2, ui.Accent)
	bar.Min.X, bar.Max.X = bar.Max.X+2, bar.Max.X+2+length(r.Private)
	c.RoundRect(bar, 2, privateColor)
	c.Text(ui.Caption.In(ui.Accent), image.Pt(area.Min.X, bar.Min.Y-4), area.Dx()/2, mib(r.Shared))
	c.Text(ui.Caption.In(privateColor).Right(), image.Pt(area.Max.X, bar.Min.Y-4), area.Dx()/2, mib(r.Private))
}

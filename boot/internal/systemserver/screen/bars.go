package screen

import (
	"image"

	"github.com/zygoboot/zygoboot/boot/internal/framework/clock"
	"github.com/zygoboot/zygoboot/boot/internal/framework/input"
	"github.com/zygoboot/zygoboot/boot/internal/wire/gui"
	"github.com/zygoboot/zygoboot/boot/property"
	"github.com/zygoboot/zygoboot/boot/ui"
)

// In dp.
const (
	statusHeight     = 32
	navigationHeight = 48
	buttonWidth      = 112
)

// A layout divides the screen, in pixels.
type layout struct {
	density                 int
	status, app, navigation image.Rectangle
	back, home              image.Rectangle // within navigation
}

func (l layout) hasBars() bool { return !l.status.Empty() }

func layOut(d gui.Display, isFullscreen bool) layout {
	if isFullscreen {
		return layout{density: d.Density, app: image.Rectangle{Max: d.Size}}
	}
	pixels := func(dp int) int { return dp * d.Density / gui.BaseDensity }
	top, bottom := pixels(statusHeight), d.Size.Y-pixels(navigationHeight)
	width := min(pixels(buttonWidth), d.Size.X/3)
	home := image.Rect((d.Size.X-width)/2, bottom, (d.Size.X+width)/2, d.Size.Y)
	return layout{
		density:    d.Density,
		status:     image.Rect(0, 0, d.Size.X, top),
		app:        image.Rect(0, top, d.Size.X, bottom),
		navigation: image.Rect(0, bottom, d.Size.X, d.Size.Y),
		back:       home.Sub(image.Pt(width, 0)),
		home:       home,
	}
}

// buttonAt returns the key of the navigation bar that is at p, or KeyUnknown.
func (l layout) buttonAt(p image.Point) input.KeyCode {
	switch {
	case p.In(l.back):
		return input.KeyBack
	case p.In(l.home):
		return input.KeyHome
	}
	return input.KeyUnknown
}

// bars are the status bar and the navigation bar. The looper for calls owns them.
type bars struct {
	layout             layout
	status, navigation *gui.Surface
}

func openBars(c composer, l layout) (*bars, error) {
	open := func(id gui.SurfaceID, name string, place image.Rectangle) (*gui.Surface, error) {
		handle, err := c.CreateSurface(id, name, place.Size())
		if err != nil {
			return nil, err
		}
		return gui.Open(handle)
	}
	status, err := open(statusSurface, "StatusBar", l.status)
	if err != nil {
		return nil, err
	}
	navigation, err := open(navigationSurface, "NavigationBar", l.navigation)
	if err != nil {
		status.Close()
		return nil, err
	}
	return &bars{l, status, navigation}, nil
}

func (b *bars) close() {
	b.status.Close()
	b.navigation.Close()
}

func (b *bars) drawStatus() {
	c := ui.Canvas{Dst: b.status.Lock(b.status.Bounds), Density: b.layout.density}
	width := ui.ToDp(b.status.Bounds.Max, c.Density).X
	const margin, baseline = 20, 22
	c.Clear(ui.Background)
	c.Text(ui.Label, image.Pt(margin, baseline), width/2, clock.Now().Format("15:04"))
	c.Text(ui.Label.In(ui.Muted).Right(), image.Pt(width-margin, baseline), width/2, property.Get("ro.product.model"))
	_ = b.status.Post() // if surfaceflinger has died, a notice follows
}

func (b *bars) drawNavigation(pressed input.KeyCode) {
	l := b.layout
	c := ui.Canvas{Dst: b.navigation.Lock(b.navigation.Bounds), Density: l.density}
	c.Clear(ui.Background)
	button := func(key input.KeyCode, place image.Rectangle) (middle image.Point, under ui.Color) {
		middle = ui.ToDp(place.Min.Add(place.Max).Div(2).Sub(l.navigation.Min), c.Density)
		if key != pressed {
			return middle, ui.Background
		}
		c.RoundRect(image.Rect(-36, -18, 36, 18).Add(middle), 18, ui.Outline)
		return middle, ui.Outline
	}
	back, _ := button(input.KeyBack, l.back)
	c.Line(back.Add(image.Pt(4, -8)), back.Add(image.Pt(-4, 0)), 2, ui.Foreground)
	c.Line(back.Add(image.Pt(4, 8)), back.Add(image.Pt(-4, 0)), 2, ui.Foreground)
	home, under := button(input.KeyHome, l.home)
	c.Circle(home, 10, ui.Foreground)
	c.Circle(home, 8, under)
	_ = b.navigation.Post() // if surfaceflinger has died, a notice follows
}

// Package home is the launcher's screen: the time, over a grid of the installed apps.
//
//	screen := new(home.Screen)
//	activity := app.Activity{Name: ".Main", OnResume: screen.OnResume, OnDraw: screen.OnDraw, OnTouch: screen.OnTouch}
package home

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"github.com/zygoboot/zygoboot/boot/app"
	"github.com/zygoboot/zygoboot/boot/internal/framework/clock"
	"github.com/zygoboot/zygoboot/boot/log"
	"github.com/zygoboot/zygoboot/boot/ui"
)

var logger = log.Logger{Tag: "Launcher"}

// An entry is one icon of the grid.
type entry struct {
	component, pkg, label string
	isSettings            bool
}

// A Screen is the state of the home activity. Its methods are for the main goroutine.
type Screen struct {
	front   *app.Instance // nil while another activity is
	ticking sync.Once
	entries []entry
	scroll  ui.Scroller
	chosen  string // the component that is pressed, or that the arrow keys have reached
}

// OnResume shows the apps as they are now.
func (s *Screen) OnResume(a *app.Instance) {
	s.front = a
	s.Reload()
	s.ticking.Do(func() {
		if err := clock.EveryMinute(func() { a.Post(s.tick) }); err != nil {
			logger.Errorf("The clock will stand still: %v", err)
		}
	})
}

// OnPause stops all work until the next OnResume.
func (s *Screen) OnPause(*app.Instance) { s.front, s.chosen = nil, "" }

func (s *Screen) tick() {
	if a := s.front; a != nil {
		a.InvalidateRect(ui.ToPixels(s.grid(a).header, a.Density()))
	}
}

// Reload asks anew which apps there are.
func (s *Screen) Reload() {
	if s.front == nil {
		return
	}
	components, err := s.front.QueryActivities(app.Intent{Action: app.ActionMain, Categories: []string{app.CategoryLauncher}})
	if err != nil {
		logger.Errorf("Unable to list the apps: %v", err)
		return
	}
	s.entries = entries(components)
	s.front.Invalidate()
}

// entries sorts by label. An app with several entry points has each labelled by its class.
func entries(components []string) (all []entry) {
	counts := map[string]int{}
	for _, component := range components {
		pkg, _, _ := strings.Cut(component, "/")
		counts[pkg]++
	}
	for _, component := range components {
		pkg, class, _ := strings.Cut(component, "/")
		label := ui.AppLabel(pkg)
		if counts[pkg] > 1 && class != ".Main" {
			label = ui.AppLabel(class)
		}
		all = append(all, entry{component, pkg, label, pkg == "com.zygoboot.settings"})
	}
	slices.SortFunc(all, func(a, b entry) int {
		return cmp.Or(cmp.Compare(a.label, b.label), cmp.Compare(a.component, b.component))
	})
	return all
}

func (s *Screen) grid(a *app.Instance) grid {
	g := layOut(ui.ToDp(a.Bounds().Max, a.Density()), len(s.entries))
	s.scroll.Fit(g.height, g.view.Dy())
	g.offset = s.scroll.Offset
	return g
}

func (s *Screen) chosenIndex() int {
	return slices.IndexFunc(s.entries, func(e entry) bool { return e.component == s.chosen })
}

// choose moves the highlight to an entry, or to none if i is negative.
func (s *Screen) choose(a *app.Instance, i int) {
	g := s.grid(a)
	for _, changed := range [...]int{s.chosenIndex(), i} {
		if changed >= 0 {
			a.InvalidateRect(ui.ToPixels(g.cell(changed), a.Density()))
		}
	}
	s.chosen = ""
	if i >= 0 {
		s.chosen = s.entries[i].component
	}
}

// scrolling runs move, and has the grid drawn again if that scrolled it.
func (s *Screen) scrolling(a *app.Instance, move func()) {
	before := s.scroll.Offset
	move()
	if s.scroll.Offset != before {
		a.InvalidateRect(ui.ToPixels(s.grid(a).view, a.Density()))
	}
}

func (s *Screen) open(a *app.Instance) {
	if s.chosen == "" {
		return
	}
	intent := app.Intent{Component: s.chosen, Action: app.ActionMain, Categories: []string{app.CategoryLauncher}}
	if err := a.StartActivity(intent); err != nil {
		logger.Errorf("Unable to start %s: %v", s.chosen, err)
	}
}

// OnTouch opens the app that is tapped, and scrolls the grid when it is dragged.
func (s *Screen) OnTouch(a *app.Instance, t app.Touch) {
	at := ui.ToDp(t.At, a.Density())
	switch t.Action {
	case app.TouchDown:
		s.scroll.Down(at)
		s.choose(a, s.grid(a).cellAt(at))
	case app.TouchMove, app.TouchUp:
		s.scrolling(a, func() {
			if s.scroll.Move(at) {
				s.choose(a, -1)
			}
		})
	}
	if t.Action == app.TouchUp {
		s.open(a)
	}
	if t.Action == app.TouchUp || t.Action == app.TouchCancel {
		s.choose(a, -1)
	}
}

// OnKey lets the arrows choose an app, and Enter open it.
func (s *Screen) OnKey(a *app.Instance, k app.Key) (handled bool) {
	g := s.grid(a)
	step, isArrow := map[app.KeyCode]int{app.KeyLeft: -1, app.KeyRight: 1, app.KeyUp: -g.columns, app.KeyDown: g.columns}[k.Code]
	switch {
	case !k.Down || len(s.entries) == 0:
		return false
	case k.Code == app.KeyEnter || k.Code == app.KeyCenter:
		s.open(a)
	case isArrow:
		next := 0
		if i := s.chosenIndex(); i >= 0 {
			next = min(max(i+step, 0), len(s.entries)-1)
		}
		cell := g.cell(next)
		s.scrolling(a, func() { s.scroll.By(max(cell.Max.Y-g.view.Max.Y, 0) + min(cell.Min.Y-g.view.Min.Y, 0)) })
		s.choose(a, next)
	default:
		return false
	}
	return true
}

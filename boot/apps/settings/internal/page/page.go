// Package page is the screen of Settings: the device, and the live process tree.
//
//	(&page.Page{Title: "settings", WithProcesses: true}).Attach(&activity)
package page

import (
	"fmt"
	"image"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/app"
	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
	"github.com/zygoboot/zygoboot/boot/log"
	"github.com/zygoboot/zygoboot/boot/property"
	"github.com/zygoboot/zygoboot/boot/ui"
)

const refreshInterval = 2 * time.Second

var logger = log.Logger{Tag: "Settings"}

// A Page is the state of one activity. The main goroutine owns it.
type Page struct {
	Title         string // the name of a string resource
	WithProcesses bool

	facts   []fact
	rows    []row
	refresh *time.Timer // runs only while the activity is in front
	scroll  ui.Scroller
	tree    image.Rectangle // where the processes were last drawn, in dp
}

// A fact is one thing about the device, under the name of a string resource.
type fact struct{ name, value string }

// Attach has the page drawn by an activity, after whatever that does on resuming.
func (p *Page) Attach(activity *app.Activity) {
	resume := activity.OnResume
	activity.OnResume = func(a *app.Instance) {
		if resume != nil {
			resume(a)
		}
		p.facts = deviceFacts()
		if p.WithProcesses {
			p.update(a)
		}
	}
	activity.OnPause = func(*app.Instance) {
		if p.refresh != nil {
			p.refresh.Stop()
			p.refresh = nil
		}
	}
	activity.OnDraw, activity.OnTouch, activity.OnKey = p.onDraw, p.onTouch, p.onKey
}

// update reads the processes, now and from time to time.
func (p *Page) update(a *app.Instance) {
	processes, err := aidl.GetProcesses()
	if err != nil {
		logger.Errorf("Unable to list the processes: %v", err)
		return
	}
	rows := flatten(processes)
	switch {
	case len(rows) != len(p.rows):
		a.Invalidate()
	case !slices.Equal(rows, p.rows):
		a.InvalidateRect(ui.ToPixels(p.tree, a.Density()))
	}
	p.rows = rows
	var timer *time.Timer
	timer = time.AfterFunc(refreshInterval, func() {
		a.Post(func() {
			if p.refresh == timer {
				p.update(a)
			}
		})
	})
	p.refresh = timer
}

func deviceFacts() []fact {
	var kernel unix.Utsname
	var system unix.Sysinfo_t
	_, _ = unix.Uname(&kernel), unix.Sysinfo(&system) // they fail only for a bad address
	screen := "-"
	if windows, err := aidl.GetWindowManager(); err == nil {
		if d, err := windows.GetDisplay(); err == nil {
			screen = fmt.Sprintf("%d × %d, %d dpi", d.Size.X, d.Size.Y, d.Density)
		}
		windows.Release()
	}
	return []fact{
		{"model", property.Get("ro.product.model")},
		{"android", fmt.Sprintf("%s (API %s)", property.Get("ro.build.version.release"), property.Get("ro.build.version.sdk"))},
		{"abis", property.Get("ro.product.cpu.abilist")},
		{"kernel", unix.ByteSliceToString(kernel.Release[:])},
		{"memory", fmt.Sprintf("%d MiB", int64(system.Totalram)*int64(system.Unit)>>20)},
		{"display", screen},
	}
}

func (p *Page) onTouch(a *app.Instance, t app.Touch) {
	at, before := ui.ToDp(t.At, a.Density()), p.scroll.Offset
	switch t.Action {
	case app.TouchDown:
		p.scroll.Down(at)
	case app.TouchMove, app.TouchUp:
		p.scroll.Move(at)
	}
	if p.scroll.Offset != before {
		a.Invalidate()
	}
}

func (p *Page) onKey(a *app.Instance, k app.Key) (handled bool) {
	step, isArrow := map[app.KeyCode]int{app.KeyUp: -2 * rowHeight, app.KeyDown: 2 * rowHeight}[k.Code]
	if isArrow && k.Down {
		p.scroll.By(step)
		a.Invalidate()
	}
	return isArrow
}

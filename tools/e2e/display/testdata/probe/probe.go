// Package probe is an app that fills its window with one colour, and writes its input to files in its data folder.
package probe

import (
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"os"
	"path/filepath"
	"time"

	"github.com/zygoboot/zygoboot/boot/app"
	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/servicemanager"
	"github.com/zygoboot/zygoboot/boot/ui"
)

var (
	fill = color.RGBA{0xd0, 0x20, 0x90, 0xff}
	mark = color.RGBA{0x10, 0xe0, 0x30, 0xff}

	marks []image.Rectangle // one where each touch ended
)

func init() {
	app.Register(app.App{
		Package: "test.probe",
		Activities: []app.Activity{{
			Name:    ".Main",
			Filters: []app.Filter{{Actions: []string{app.ActionMain}, Categories: []string{app.CategoryLauncher}}},
			OnDraw:  onDraw,
			OnTouch: onTouch,
			OnKey:   onKey,
		}, {
			Name: ".Slow",
			OnDraw: func(a *app.Instance, dst draw.Image) {
				time.Sleep(time.Second)
				onDraw(a, dst)
			},
		}, {
			Name:   ".Text",
			OnDraw: drawText,
		}, {
			Name:     ".Guards",
			OnCreate: tryGuards,
		}},
	})
}

func note(file, format string, args ...any) {
	f, err := os.OpenFile(file, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		panic(err)
	}
	defer f.Close()
	fmt.Fprintf(f, format, args...)
}

func onDraw(_ *app.Instance, dst draw.Image) {
	draw.Draw(dst, dst.Bounds(), image.NewUniform(fill), image.Point{}, draw.Src)
	for _, r := range marks {
		draw.Draw(dst, r, image.NewUniform(mark), image.Point{}, draw.Src)
	}
}

// drawText gives each line 100 pixels.
func drawText(_ *app.Instance, dst draw.Image) {
	c := ui.Canvas{Dst: dst, Density: 160}
	c.Clear(ui.Background)
	for i, line := range []string{"日", "本", "日", "Go 中文 日本語 한국어 あア"} {
		c.Text(ui.Headline, image.Pt(20, 60+100*i), 440, line)
	}
}

func onTouch(a *app.Instance, t app.Touch) {
	note("touches", "%s %v\n", [...]string{"down", "up", "move", "cancel"}[t.Action], t.At)
	if t.Action == app.TouchUp {
		marks = append(marks, image.Rect(-5, -5, 5, 5).Add(t.At))
		a.InvalidateRect(marks[len(marks)-1])
	}
}

func onKey(_ *app.Instance, k app.Key) (handled bool) {
	if k.Down && k.Rune != 0 && !k.Repeat {
		note("typed", "%c", k.Rune)
	}
	if k.Code == app.KeyMenu {
		time.Sleep(time.Hour)
	}
	return false
}

// tryGuards asks for what no app may have, and notes each answer.
func tryGuards(*app.Instance) error {
	for _, call := range []struct {
		what, service string
		iface         binder.Interface
		code          uint32
	}{
		{"connect", "SurfaceFlinger", "android.ui.ISurfaceComposer", 1},
		{"createSurface", "SurfaceFlinger", "android.ui.ISurfaceComposer", 2},
		{"setLayers", "SurfaceFlinger", "android.ui.ISurfaceComposer", 3},
		{"captureDisplay", "SurfaceFlinger", "android.ui.ISurfaceComposer", 4},
		{"injectInputEvent", "window", "android.view.IWindowManager", 2},
		{"getProcesses", "meminfo", "com.zygoboot.os.IMeminfo", 1},
	} {
		service, err := servicemanager.Check(call.service)
		if err != nil {
			return err
		}
		_, err = call.iface.Call(service, call.code, func(p *binder.Parcel) {
			if call.what == "connect" {
				p.WriteBinder(new(binder.Object))
			}
			for range 8 {
				p.WriteInt32(0)
			}
		})
		note("guards", "%s: %v\n", call.what, err)
	}
	for _, pattern := range []string{"/dev/dri/card*", "/dev/input/event*", "/dev/graphics/fb*", "/dev/fb*"} {
		nodes, _ := filepath.Glob(pattern)
		for _, node := range nodes {
			_, err := os.Open(node)
			note("guards", "%s: %v\n", node, err)
		}
	}
	return nil
}

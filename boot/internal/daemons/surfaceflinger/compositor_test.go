package surfaceflinger

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/daemons/surfaceflinger/scanout"
	"github.com/zygoboot/zygoboot/boot/internal/wire/gui"
	"github.com/zygoboot/zygoboot/boot/ui"
)

// fakeScreen shows, in the image that it returns, only what has been presented.
func fakeScreen(size image.Point) (*scanout.Screen, *image.RGBA) {
	frame, shown := image.NewRGBA(image.Rectangle{Max: size}), image.NewRGBA(image.Rectangle{Max: size})
	return &scanout.Screen{
		Frame: scanout.Frame{Pix: frame.Pix, Stride: frame.Stride, Size: size, Format: scanout.XBGR8888},
		Present: func(damage image.Rectangle) error {
			draw.Draw(shown, damage, frame, damage.Min, draw.Src)
			return nil
		},
	}, shown
}

func addLayer(t testing.TB, c *compositor, id gui.SurfaceID, size image.Point) *layer {
	memory, err := gui.Allocate("test", size, gui.Slots)
	if err != nil {
		t.Fatal(err)
	}
	defer memory.Close()
	buffers, err := gui.MapBuffers(memory, size, gui.Slots, gui.ReadWrite)
	if err != nil {
		t.Fatal(err)
	}
	l := &layer{Layer: gui.Layer{Surface: id}, buffers: buffers}
	c.layers = append(c.layers, l)
	return l
}

func never() bool { return false }

func TestDamageGivesWhatPaintingEverythingWould(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	point := func(low, high int) image.Point { return image.Pt(low+random.IntN(high-low), low+random.IntN(high-low)) }
	screen, shown := fakeScreen(image.Pt(100, 90))
	c := newCompositor(screen, 80, never)
	for step := range 2000 {
		switch choice := random.IntN(8); {
		case choice == 0 || len(c.layers) == 0:
			addLayer(t, c, gui.SurfaceID(step), point(1, 90))
		case choice == 1:
			var places []gui.Layer
			for _, i := range random.Perm(len(c.layers))[:min(len(c.layers), 1+random.IntN(5))] {
				places = append(places, gui.Layer{Surface: c.layers[i].Surface, At: point(-20, 80), Visible: random.IntN(4) > 0})
			}
			c.arrange(places)
		default:
			l, damage := c.layers[random.IntN(len(c.layers))], image.Rectangle{Min: point(-10, 60), Max: point(0, 120)}
			ink := image.NewUniform(color.RGBA{uint8(step), uint8(step >> 3), 7, 0xff})
			for slot := range gui.Slots {
				draw.Draw(l.buffers.Slot(slot), damage, ink, image.Point{}, draw.Src)
			}
			c.queue(l, l.frames%gui.Slots, damage)
		}

		want := image.NewRGBA(shown.Rect)
		draw.Draw(want, want.Rect, image.NewUniform(ui.Background), image.Point{}, draw.Src)
		for _, p := range c.planes()[1:] {
			draw.Draw(want, p.bounds(), p.pixels, image.Point{}, draw.Src)
		}
		if !bytes.Equal(shown.Pix, want.Pix) {
			t.Fatalf("the screen is wrong after step %d", step)
		}
	}
}

func TestTheBootScreenStaysUntilALayerHasDrawn(t *testing.T) {
	screen, shown := fakeScreen(image.Pt(240, 240))
	frozen := false
	c := newCompositor(screen, 160, func() bool { return frozen })
	expect := func(when string, logo bool) {
		t.Helper()
		if got := shown.RGBAAt(120, 120) == color.RGBAModel.Convert(ui.Accent); got != logo {
			t.Errorf("%s, the logo's being shown is %t", when, got)
		}
	}
	l := addLayer(t, c, 1, screen.Size)
	c.arrange([]gui.Layer{{Surface: 1, Visible: true}})
	expect("before the first frame", true)
	if !c.queue(l, 0, image.Rectangle{}) || c.queue(l, 1, image.Rectangle{}) {
		t.Error("the first frame, and only that, is to be reported")
	}
	expect("after it", false)

	frozen = true
	c.arrange(nil)
	expect("during a shutdown", false)
	if c.queue(l, 0, shown.Rect) {
		t.Error("a destroyed layer took a frame")
	}
}

// BenchmarkWholeFrame composes an app and the two bars into the format that every screen here has.
func BenchmarkWholeFrame(b *testing.B) {
	screen, _ := fakeScreen(image.Pt(480, 800))
	screen.Format, screen.Present = scanout.XRGB8888, func(image.Rectangle) error { return nil }
	c := newCompositor(screen, 160, never)
	for id, r := range []image.Rectangle{image.Rect(0, 32, 480, 752), image.Rect(0, 0, 480, 32), image.Rect(0, 752, 480, 800)} {
		l := addLayer(b, c, gui.SurfaceID(id), r.Size())
		l.At, l.Visible = r.Min, true
		draw.Draw(l.buffers.Slot(0), r.Sub(r.Min), image.White, image.Point{}, draw.Src)
		c.queue(l, 0, r)
	}
	plain := bytes.Repeat([]byte{1}, len(screen.Pix))
	var ratios []float64
	for b.Loop() {
		start := time.Now()
		copy(screen.Pix, plain)
		copied := time.Now()
		c.refresh(c.bounds())
		ratios = append(ratios, float64(time.Since(copied))/float64(copied.Sub(start)))
	}
	slices.Sort(ratios)
	b.ReportMetric(ratios[len(ratios)/2], "compose/copy")
}

package display_test

import (
	"bytes"
	"image"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// TestKiosk has a panel of 480x800, on which a picture of 800x480 is turned clockwise.
func TestKiosk(t *testing.T) {
	o := probeOptions(t, boottest.X86)
	o.Target = "kiosk"
	g := guest{boottest.Boot(t, o)}
	g.awaitDevices(t)
	g.startProbe(t)
	g.expect(t, "wm size; dumpsys SurfaceFlinger --list", `^Physical size: 800x480\n`+probe+`/[^\n]*$`)
	for _, corner := range []image.Point{{0, 0}, {479, 799}} {
		g.awaitPixel(t, "the probe in a corner", corner, probeFill)
	}

	// Near the panel's top right corner is the picture's top left, where a status bar would be.
	g.tap(t, image.Pt(469, 100))
	g.awaitPixel(t, "a mark under the finger", image.Pt(469, 100), probeMark)
	g.tap(t, image.Pt(9, 400)) // where Home would be
	g.awaitPixel(t, "a mark under the finger", image.Pt(9, 400), probeMark)
	g.expect(t, "cat /data/data/test.probe/touches", `^down \(100,10\)\nup \(100,10\)\ndown \(400,470\)\nup \(400,470\)$`)
	if got := g.screencap(t).RGBAAt(100, 10); got != probeMark {
		t.Errorf("screencap is not upright: it has %v where the mark is", got)
	}

	// Without a font that has them, both would be the same box.
	g.Sh(t, "am start -W -n test.probe/.Text")
	picture := g.screencap(t)
	row := func(y int) []byte { return picture.Pix[y*picture.Stride : (y+100)*picture.Stride] }
	if bytes.Equal(row(0), row(100)) || !bytes.Equal(row(0), row(200)) {
		t.Error("two ideographs look alike, or one differs from itself")
	}
}

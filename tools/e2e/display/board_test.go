package display_test

import (
	"image"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestFramebufferOfUEFI(t *testing.T) { testBoard(t, "generic-x86_64", `/dev/graphics/fb0`) }

// testBoard boots a board's disk through its firmware, which may choose the screen's size.
func testBoard(t *testing.T, base, device string) {
	g := guest{boottest.Boot(t, probeOptions(t, base))}
	g.expect(t, "dumpsys SurfaceFlinger", `Display 0 \(`+device+`\).*bootScreen=false`)
	g.awaitDevices(t)
	width, height := g.number(t, "wm size", `(\d+)x`), g.number(t, "wm size", `x(\d+)`)
	density := g.number(t, "wm density", `(\d+)`)
	g.tap(t, image.Pt(width/2, height-144*density/160))
	center := image.Pt(width/2, height/2)
	g.awaitPixel(t, "the probe", center, probeFill)
	g.tap(t, center)
	g.awaitPixel(t, "the touch", center, probeMark)

	// The kernel's console keeps off the screen.
	g.Sh(t, "seq 100 >/dev/tty1")
	g.awaitScreen(t, "only what screencap does", func(screen *image.RGBA) bool { return string(screen.Pix) == string(g.screencap(t).Pix) })
}

package scanout

import (
	"image"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/boot/internal/wire/gui"
)

func TestRotated(t *testing.T) {
	// The panel is 3 by 2, with a spare pixel in each row. The picture's pixels are a to f, and its first row is not presented.
	for rotation, want := range map[gui.Rotation]struct {
		panel  string
		damage image.Rectangle
	}{
		90:  {"ec..fd..", image.Rect(0, 0, 2, 2)},
		180: {"fed.....", image.Rect(0, 0, 3, 1)},
		270: {".df..ce.", image.Rect(1, 0, 3, 2)},
	} {
		for _, format := range []Format{XRGB8888, RGB565} {
			pixels := func(letters string) (pix []byte) {
				for _, letter := range letters {
					pix = append(pix, strings.Repeat(string(letter), format.pixelSize())...)
				}
				return pix
			}
			var presented image.Rectangle
			panel := &Screen{
				Frame:   Frame{Pix: pixels("........"), Stride: 4 * format.pixelSize(), Size: image.Pt(3, 2), Format: format},
				Present: func(damage image.Rectangle) error { presented = damage; return nil },
			}
			upright := panel.Rotated(rotation)
			copy(upright.Pix, pixels("abcdef"))
			err := upright.Present(image.Rectangle{Min: image.Pt(0, 1), Max: upright.Size})
			if err != nil || string(panel.Pix) != string(pixels(want.panel)) || presented != want.damage {
				t.Errorf("%d in %s: the panel has %s, and presented %v (%v)", rotation, format, panel.Pix, presented, err)
			}
		}
	}
}

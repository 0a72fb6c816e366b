package scanout

import (
	"image"

	"github.com/zygoboot/zygoboot/boot/internal/wire/gui"
)

// Rotated returns a screen to draw on upright. Its frame is in ordinary memory,
// and what is presented of it is turned and copied to the hardware's.
func (s *Screen) Rotated(rotation gui.Rotation) *Screen {
	if rotation == 0 {
		return s
	}
	size := rotation.Size(s.Size)
	stride := size.X * s.Format.pixelSize()
	upright := Frame{Pix: make([]byte, stride*size.Y), Stride: stride, Size: size, Format: s.Format}
	return &Screen{Frame: upright, Device: s.Device, Present: func(damage image.Rectangle) error {
		onPanel := rotation.Rect(damage, size)
		s.copyTurned(onPanel, upright, rotation.Inverse())
		return s.Present(onPanel)
	}}
}

// copyTurned fills the part r of the frame, taking each pixel from where back leads in src.
// It writes whole rows in order, since the hardware's memory is slow otherwise.
func (f Frame) copyTurned(r image.Rectangle, src Frame, back gui.Rotation) {
	offset := func(x, y int) int { return src.offset(back.Pixel(image.Pt(x, y), f.Size)) }
	step := offset(1, 0) - offset(0, 0)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		row, at := f.Pix[f.offset(image.Pt(r.Min.X, y)):f.offset(image.Pt(r.Max.X, y))], offset(r.Min.X, y)
		if f.Format == RGB565 {
			for ; len(row) >= 2; row, at = row[2:], at+step {
				*(*[2]byte)(row) = [2]byte(src.Pix[at:])
			}
		} else {
			for ; len(row) >= 4; row, at = row[4:], at+step {
				*(*[4]byte)(row) = [4]byte(src.Pix[at:])
			}
		}
	}
}

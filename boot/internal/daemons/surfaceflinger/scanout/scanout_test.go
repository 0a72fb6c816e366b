package scanout

import (
	"bytes"
	"image"
	"image/color"
	"testing"
	"unsafe"
)

func TestCopyConvertsEveryPixelAndNoOther(t *testing.T) {
	src := image.NewRGBA(image.Rect(0, 0, 50, 3))
	for i := range src.Pix {
		src.Pix[i] = byte(i * 7)
	}
	for format, encode := range map[Format]func(color.RGBA) []byte{
		XRGB8888: func(c color.RGBA) []byte { return []byte{c.B, c.G, c.R} },
		XBGR8888: func(c color.RGBA) []byte { return []byte{c.R, c.G, c.B} },
		RGB565:   func(c color.RGBA) []byte { return []byte{c.G>>2<<5 | c.B>>3, c.R>>3<<3 | c.G>>5} },
	} {
		size := map[bool]int{true: 2, false: 4}[format == RGB565]
		for width := range 40 {
			f := Frame{Pix: make([]byte, 4*200), Stride: 200, Size: image.Pt(45, 4), Format: format}
			r := image.Rect(3, 1, 3+width, 3)
			f.Copy(r, src, image.Pt(5, 0))
			for i := 0; i < len(f.Pix); i += size {
				at, want := image.Pt(i%f.Stride/size, i/f.Stride), make([]byte, size)
				if at.In(r) {
					want = encode(src.RGBAAt(at.X+2, at.Y-1))
				}
				if !bytes.HasPrefix(f.Pix[i:], want) {
					t.Fatalf("%s, %d wide: %v is % x, want % x", format, width, at, f.Pix[i:i+size], want)
				}
			}
		}
	}
}

func TestChooseMode(t *testing.T) {
	modes := []mode{{width: 1920, height: 1080}, {width: 1280, height: 720, kind: preferredMode}}
	for _, c := range []struct {
		wanted, want image.Point
		virtual      bool
	}{
		{image.Pt(1920, 1080), image.Pt(1920, 1080), false},
		{image.Pt(480, 800), image.Pt(1280, 720), false},
		{image.Pt(480, 800), image.Pt(480, 800), true},
		{image.Point{}, image.Pt(1280, 720), true},
	} {
		if m := chooseMode(modes, c.wanted, c.virtual); image.Pt(int(m.width), int(m.height)) != c.want {
			t.Errorf("%+v: got %dx%d", c, m.width, m.height)
		}
	}
}

func TestSizesAreTheKernels(t *testing.T) {
	got := [...]uintptr{
		unsafe.Sizeof(resources{}), unsafe.Sizeof(connector{}), unsafe.Sizeof(mode{}), unsafe.Sizeof(crtc{}),
		unsafe.Sizeof(dumbBuffer{}), unsafe.Sizeof(dirtyRegion{}), unsafe.Sizeof(variableInfo{}),
	}
	if want := [...]uintptr{64, 80, 68, 104, 32, 24, 160}; got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

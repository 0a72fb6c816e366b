package ui

import (
	"image"
	"image/color"
	"math"
	"strings"
	"testing"
)

const white Color = 0xffffffff

func blank(density int) (Canvas, *image.RGBA) {
	dst := image.NewRGBA(ToPixels(image.Rect(0, 0, 300, 300), density))
	return Canvas{dst, density}, dst
}

// inked returns how many pixels' worth of white there is, and where.
func inked(dst *image.RGBA) (area float64, bounds image.Rectangle) {
	for i := 0; i < len(dst.Pix); i += 4 {
		if x, y := i%dst.Stride/4, i/dst.Stride; dst.Pix[i] > 0 {
			area += float64(dst.Pix[i]) / 0xff
			bounds = bounds.Union(image.Rect(x, y, x+1, y+1))
		}
	}
	return area, bounds
}

func TestShapesHaveTheirArea(t *testing.T) {
	for name, shape := range map[string]struct {
		draw func(Canvas)
		area float64
	}{
		"circle":      {func(c Canvas) { c.Circle(image.Pt(150, 150), 120, white) }, math.Pi * 120 * 120},
		"cut circle":  {func(c Canvas) { c.Circle(image.Pt(0, 300), 100, white) }, math.Pi * 100 * 100 / 4},
		"translucent": {func(c Canvas) { c.Circle(image.Pt(150, 150), 90, white.Alpha(0x33)) }, math.Pi * 90 * 90 / 5},
		"line":        {func(c Canvas) { c.Line(image.Pt(200, 20), image.Pt(50, 220), 20, white) }, 250*20 + math.Pi*10*10},
		"card":        {func(c Canvas) { c.RoundRect(image.Rect(10, 20, 210, 120), 40, white) }, 200*100 - (4-math.Pi)*40*40},
		"pill":        {func(c Canvas) { c.RoundRect(image.Rect(10, 20, 210, 60), 999, white) }, 160*40 + math.Pi*20*20},
	} {
		for _, density := range []int{160, 240} {
			c, dst := blank(density)
			shape.draw(c)
			want := shape.area * float64(density*density) / (160 * 160)
			if got, _ := inked(dst); math.Abs(got/want-1) > 0.015 {
				t.Errorf("%s at %d dpi covers %.0f pixels, want %.0f", name, density, got, want)
			}
		}
	}
}

func TestTextKeepsToItsPlace(t *testing.T) {
	style := Style{Size: 20, Color: white}
	for name, c := range map[string]struct {
		style       Style
		text        string
		left, right int
	}{
		"left":     {style, "HHH", 150, 193},
		"centered": {style.Centered(), "HHH", 128, 172},
		"right":    {style.Right(), "HHH", 107, 150},
		"cut":      {style, strings.Repeat("H", 99), 150, 242},
	} {
		canvas, dst := blank(320)
		width := canvas.Text(c.style, image.Pt(150, 100), 100, c.text)
		_, got := inked(dst)
		room := ToPixels(image.Rect(c.left, 84, c.right, 101), 320)
		if !got.In(room) || got.Dx() < room.Dx()-16 || width < c.right-c.left-2 || width > 100 {
			t.Errorf("%s: %d wide, and drawn in %v; want it to fill %v", name, width, got, room)
		}
	}
}

func TestAnyTextCanBeDrawnInBoundedMemory(t *testing.T) {
	c, dst := blank(160)
	for size := range 3 * maxFaces {
		c.Text(Style{Size: size, Color: white}, image.Pt(0, 100), 300, "\x00\xff\n日本語 é\u202e😀")
	}
	for r := range rune(3 * maxGlyphs) {
		c.Text(Body, image.Pt(0, 200), 300, string(r))
	}
	f := findFace(false, Body.Size)
	if area, _ := inked(dst); area == 0 || len(fonts.faces) > maxFaces || len(f.masks) > maxGlyphs || len(f.advances) > maxGlyphs {
		t.Errorf("%.0f pixels, %d faces, %d masks, %d advances", area, len(fonts.faces), len(f.masks), len(f.advances))
	}
}

func TestColor(t *testing.T) {
	if got := color.NRGBAModel.Convert(Color(0xff102030)); got != (color.NRGBA{0x10, 0x20, 0x30, 0xff}) {
		t.Errorf("got %v", got)
	}
}

func TestScroller(t *testing.T) {
	var s Scroller
	s.Fit(500, 400)
	s.Down(image.Pt(0, 300))
	if s.Move(image.Pt(3, 296)) || s.Offset != 0 {
		t.Error("a tremor is a drag")
	}
	for _, step := range [][2]int{{250, 50}, {0, 100}, {30, 70}, {300, 0}} {
		if !s.Move(image.Pt(0, step[0])) || s.Offset != step[1] {
			t.Errorf("with the finger at %d the offset is %d, want %d", step[0], s.Offset, step[1])
		}
	}
}

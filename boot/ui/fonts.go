package ui

import (
	"image"
	"slices"
	"sync"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gomedium"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

// Bounds on what a process keeps, whatever it draws.
const maxFaces, maxGlyphs = 16, 1024

// fonts holds all that has been parsed and rasterised. What the zygote has put there, its children share.
var fonts struct {
	sync.Mutex
	regular, medium *opentype.Font
	faces           map[faceKey]*face
}

type faceKey struct {
	medium bool
	size   int // in pixels
}

// A face is a font at one size, with the glyphs that have been used.
type face struct {
	faceKey
	source   font.Face
	others   []font.Face // the fallback fonts; nil until one is needed
	advances map[rune]fixed.Int26_6
	masks    map[maskKey]*image.Alpha
}

// A maskKey names a glyph that starts at a pixel's edge, or in its middle.
type maskKey struct {
	r    rune
	half bool
}

// Preload parses the fonts and makes the faces of the theme's styles, at the usual density. The
// zygote calls it, so that apps share them. Any other program does that work as it first draws.
func Preload() error {
	fonts.Lock()
	defer fonts.Unlock()
	for _, style := range [...]Style{Headline, Body, Label, Caption} {
		findFace(style.Medium, style.Size)
	}
	return nil
}

// findFace needs the lock on fonts, as do the methods of what it returns.
func findFace(medium bool, size int) *face {
	key := faceKey{medium, max(size, 1)}
	if f := fonts.faces[key]; f != nil {
		return f
	}
	if fonts.regular == nil {
		fonts.regular, fonts.medium = must(opentype.Parse(goregular.TTF)), must(opentype.Parse(gomedium.TTF))
	}
	if fonts.faces == nil || len(fonts.faces) == maxFaces {
		fonts.faces = map[faceKey]*face{}
	}
	outlines := fonts.regular
	if medium {
		outlines = fonts.medium
	}
	f := &face{faceKey: key, source: sized(outlines, key.size), advances: map[rune]fixed.Int26_6{}, masks: map[maskKey]*image.Alpha{}}
	fonts.faces[key] = f
	return f
}

func sized(outlines *opentype.Font, pixels int) font.Face {
	const pointsToPixels = 72
	return must(opentype.NewFace(outlines, &opentype.FaceOptions{Size: float64(pixels), DPI: pointsToPixels}))
}

// sourceOf returns the first font that has a rune. If none has, it is the Go font, which draws a box.
func (f *face) sourceOf(r rune) font.Face {
	has := func(source font.Face) bool {
		_, ok := source.GlyphAdvance(r)
		return ok
	}
	if has(f.source) {
		return f.source
	}
	if f.others == nil {
		for _, outlines := range fallbacks() {
			f.others = append(f.others, sized(outlines, f.size))
		}
	}
	if i := slices.IndexFunc(f.others, has); i >= 0 {
		return f.others[i]
	}
	return f.source
}

// must is for what cannot fail, such as parsing the fonts that are compiled in.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (f *face) advance(r rune) fixed.Int26_6 {
	advance, known := f.advances[r]
	if !known {
		if len(f.advances) == maxGlyphs {
			clear(f.advances)
		}
		advance, _ = f.sourceOf(r).GlyphAdvance(r) // even a box has one
		f.advances[r] = advance
	}
	return advance
}

// mask returns the glyph of a rune that starts at x, and the column that its bounds count from.
func (f *face) mask(r rune, x fixed.Int26_6) (mask *image.Alpha, origin int) {
	const half = 32
	x += half / 2
	key := maskKey{r, x&half != 0}
	if mask = f.masks[key]; mask != nil {
		return mask, x.Floor()
	}
	bounds, coverage, _, _, _ := f.sourceOf(r).Glyph(fixed.Point26_6{X: x & half}, r)
	mask = image.NewAlpha(bounds)
	if alpha, ok := coverage.(*image.Alpha); ok {
		copy(mask.Pix, alpha.Pix) // the source uses its own for the next glyph
	}
	if len(f.masks) == maxGlyphs {
		clear(f.masks)
	}
	f.masks[key] = mask
	return mask, x.Floor()
}

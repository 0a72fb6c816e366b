package ui

import (
	"image"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Color is 0xAARRGGBB, as on Android. It is a color.Color.
type Color uint32

// The theme's colours.
const (
	Background Color = 0xff0e1320
	Surface    Color = 0xff1a2133 // of a card
	Outline    Color = 0xff303a54
	Foreground Color = 0xffeef2fa
	Muted      Color = 0xff97a3bd
	Accent     Color = 0xff4fe0a5
)

// RGBA implements color.Color.
func (c Color) RGBA() (r, g, b, a uint32) {
	a = uint32(c>>24) * 0x101
	channel := func(shift int) uint32 { return uint32(c>>shift&0xff) * a / 0xff }
	return channel(16), channel(8), channel(0), a
}

// Alpha returns the colour with another opacity.
func (c Color) Alpha(alpha uint8) Color { return c&0xffffff | Color(alpha)<<24 }

// The theme's styles of text.
var (
	Headline = Style{Size: 28, Medium: true, Color: Foreground}
	Body     = Style{Size: 15, Color: Foreground}
	Label    = Style{Size: 14, Medium: true, Color: Foreground}
	Caption  = Style{Size: 12, Color: Muted}
)

// AppLabel returns the name that an app is shown under: the last part of its package's, with a capital.
func AppLabel(pkg string) string {
	name := strings.ReplaceAll(pkg[strings.LastIndexByte(pkg, '.')+1:], "_", " ")
	first, size := utf8.DecodeRuneInString(name)
	return string(unicode.ToUpper(first)) + name[size:]
}

// AppIcon draws an app's initial, on a disc whose colour follows from its name.
func (c Canvas) AppIcon(center image.Point, radius int, pkg string) {
	discs := [...]Color{0xffff8a80, 0xffffc857, 0xff7fb4ff, 0xffc79bff, 0xff5fdde5, 0xffff9ecb, 0xffb5e06b}
	var hash uint32
	for _, b := range []byte(pkg) {
		hash = hash*31 + uint32(b)
	}
	c.Circle(center, radius, discs[hash%uint32(len(discs))])
	initial, _ := utf8.DecodeRuneInString(AppLabel(pkg))
	style := Style{Size: radius, Medium: true, Color: Background}.Centered()
	c.Text(style, center.Add(image.Pt(0, (radius*36+50)/100)), 2*radius, string(initial))
}

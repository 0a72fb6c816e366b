package ui

import (
	"bytes"
	"errors"
	"image"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/image/font/opentype"

	"github.com/zygoboot/zygoboot/internal/fontfile"
)

func TestFallbackFonts(t *testing.T) {
	file, err := os.ReadFile("/usr/share/fonts/truetype/wqy/wqy-microhei.ttc")
	if err != nil {
		t.Fatalf("%v; install Debian's fonts-wqy-microhei", err)
	}
	dir := t.TempDir()
	font, err := fontfile.First(file)
	if err := errors.Join(err, os.WriteFile(filepath.Join(dir, "00"), font, 0o644)); err != nil {
		t.Fatal(err)
	}
	own := openFonts(dir)
	stock := fallbacks
	t.Cleanup(func() { fallbacks, fonts.faces = stock, nil })
	draw := func(text string, with ...*opentype.Font) (pixels []byte, width int) {
		fallbacks, fonts.faces = func() []*opentype.Font { return with }, nil
		c, dst := blank(160)
		width = c.Text(Style{Size: 20, Color: white}, image.Pt(10, 100), 280, text)
		return dst.Pix, width
	}
	for text, changes := range map[string]bool{"日": true, "あ": true, "한": true, "Latin é": false, "\U0001d11e": false} {
		plain, _ := draw(text)
		if got, _ := draw(text, own...); bytes.Equal(got, plain) == changes {
			t.Errorf("%s: the fallback font is to change it: %t", text, changes)
		}
	}
	if _, width := draw("日本語", own...); width != 60 {
		t.Errorf("three ideographs of 20 dp are %d wide", width)
	}
}

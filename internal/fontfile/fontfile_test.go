package fontfile

import (
	"os"
	"testing"

	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/sfnt"
)

func TestFirst(t *testing.T) {
	unaligned, err := os.ReadFile("/usr/share/fonts/truetype/wqy/wqy-microhei.ttc")
	if err != nil {
		t.Fatalf("%v; install Debian's fonts-wqy-microhei", err)
	}
	for r, file := range map[rune][]byte{'A': goregular.TTF, '日': unaligned} {
		font, err := First(file)
		if err != nil {
			t.Fatal(err)
		}
		parsed, err := sfnt.Parse(font)
		if err != nil {
			t.Fatal(err)
		}
		if glyph, err := parsed.GlyphIndex(nil, r); glyph == 0 {
			t.Errorf("%c is lost: %v", r, err)
		}
		for _, length := range []int{0, 4, 14, 16, 40, len(file) / 2} {
			if _, err := First(file[:length]); err == nil {
				t.Errorf("the first %d bytes of the font with %c pass", length, r)
			}
		}
	}
}

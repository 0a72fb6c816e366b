package bootloader

import (
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/section"
)

func TestBootconfig(t *testing.T) {
	for text, want := range map[string]string{
		"": "",
		"androidboot.a=1\r\nandroidboot.b = 2 # why": "androidboot.a=1 androidboot.b=2",
		`androidboot.a = "x, y; #z"`:                 `androidboot.a="x, y; #z"`,
		"androidboot.a = 'x' , # first\n y":          "androidboot.a=x,y",
		"androidboot { a = 1; b { c = 2 } }":         "androidboot.a=1 androidboot.b.c=2",
		"androidboot.a = 1\nandroidboot.a += 2":      "androidboot.a=1,2",
		"androidboot.a = 1\nandroidboot.a := 2":      "androidboot.a=2",
		"kernel.quiet\nother = 1\nandroidboot.a=\n":  "quiet androidboot.a=",
		"androidboot.a=1\n\x00\x00#BOOTCONFIG\n":     "androidboot.a=1",

		"a = 1\nb = \"open":     "bootconfig:2: the quote in the value of b is not closed",
		"a {":                   "bootconfig:1: the brace after a is not closed",
		"\n\n= 1":               `bootconfig:3: expected a key, not "= 1"`,
		"a+":                    `bootconfig:1: expected a key, not "+"`,
		`androidboot.a = 'x"y'`: "bootconfig: the value of androidboot.a has a double quote, which a command line cannot carry",
	} {
		words, err := bootconfigWords(section.Of(text))
		got := strings.Join(words, " ")
		if err != nil {
			got = err.Error()
		}
		if got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

package qmp

import (
	"bufio"
	"fmt"
	"strings"
	"testing"
)

func TestReadPPM(t *testing.T) {
	for text, want := range map[string]string{
		"P6\n2 1\n255\n\n \tabc":    "[10 32 9 255 97 98 99 255]",
		"P6\n1 2\n255\nabc-def-":    "[97 98 99 255 100 101 102 255]",
		"P6\n2 1\n255\nabc":         "cut short",
		"P6\n99999 1\n255\n":        "99999x1 pixels",
		"\x89PNG\r\n\x1a\n\x00\x00": "no PPM",
	} {
		screen, err := readPPM(bufio.NewReader(strings.NewReader(text)))
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprintf("%d", screen.Pix)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

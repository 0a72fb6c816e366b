package progress

import (
	"regexp"
	"strings"
	"testing"
)

func TestOffATerminalAStepIsOnePlainLine(t *testing.T) {
	var out strings.Builder
	Step(With(t.Context(), NewDisplay(&out).Step), "compile init")()
	if out.String() != "compile init\n" {
		t.Errorf("printed %q", out.String())
	}
}

func TestOnATerminalAStepEndsWithItsTime(t *testing.T) {
	var out strings.Builder
	d := &Display{w: &out, width: 80}
	outer := d.Step("outer")
	d.Step("inner")()
	outer()
	var screen []string
	for line := range strings.Lines(out.String()) {
		screen = append(screen, line[strings.LastIndex(line, eraseLine)+len(eraseLine):])
	}
	if got := strings.Join(screen, ""); !regexp.MustCompile(`^ +[\d.]+s  inner\n +[\d.]+s  outer\n$`).MatchString(got) {
		t.Errorf("the screen shows %q", got)
	}
}

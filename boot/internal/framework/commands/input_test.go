package commands

import (
	"fmt"
	"io"
	"strings"
	"testing"
)

func TestInputSteps(t *testing.T) {
	for line, want := range map[string]string{
		"touchscreen -d 0 tap 1.9 -2":  "0@(1,-2) 1@(1,-2)",
		"swipe 0 0 100 50 40":          "0@(0,0) 2@(40,20)+16ms 2@(80,40)+32ms 2@(100,50)+40ms 1@(100,50)+40ms",
		"swipe 0 0 1 1 0":              "0@(0,0) 2@(1,1) 1@(1,1)",
		"motionevent move 3 4":         "2@(3,4)",
		"text A%sé":                    "4:29A 5:29A 4:62  5:62  4:0é 5:0é",
		"keyevent HOME NO_SUCH":        "4:3 5:3 4:0 5:0",
		"keyevent --longpress 30":      "4:30b 4:30b+400ms 5:30b+400ms",
		"keyevent 30 --longpress":      "4:30b 4:30b+400ms 5:30b+400ms",
		"draganddrop 0 0 1 1 0":        "0@(0,0) 2@(1,1)+400ms 1@(1,1)+400ms",
		"press":                        "4:23 5:23",
		"":                             "no command given",
		"roll 1 1":                     `unknown command "roll"`,
		"-d 1 tap 1 1":                 "-d 1: the only display is 0",
		"tap 1 2 3":                    "want 2 coordinates, not 3",
		"tap NaN 1":                    `"NaN" is not a coordinate in pixels`,
		"tap 1 1e30":                   `"1e30" is not a coordinate in pixels`,
		"swipe 1 1 2 2 soon":           `"soon" is not a number of milliseconds up to 3600000`,
		"text two words":               "give the text as one argument, with %s for a space",
		"text \xff":                    `"\xff" is not UTF-8`,
		"keyevent --longpress":         "name a key",
		"keyevent --doubletap KEYCODE": "unknown option --doubletap",
	} {
		var steps []step
		verb, args, err := inputVerb(strings.Fields(line))
		if err == nil {
			steps, err = parseSteps(verb, args, io.Discard)
		}
		var words []string
		for _, s := range steps {
			word := fmt.Sprintf("%d@%v", s.Action, s.At)
			if s.IsKey() {
				word = strings.TrimSuffix(fmt.Sprintf("%d:%d%c", s.Action, s.Code, s.Rune), "\x00")
			}
			words = append(words, strings.TrimSuffix(word+"+"+s.due.String(), "+0s"))
		}
		if err != nil {
			words = []string{err.Error()}
		}
		if got := strings.Join(words, " "); got != want {
			t.Errorf("input %s: got %q, want %q", line, got, want)
		}
	}
}

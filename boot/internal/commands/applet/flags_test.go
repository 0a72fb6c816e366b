package applet

import (
	"fmt"
	"strings"
	"testing"
)

func TestFlags(t *testing.T) {
	for args, want := range map[string]string{
		"":                       "false 0 x [] []",
		"a -qn5 - -ta -e -1 b":   "true 5 a [-1] [a - b]",
		"--count 5 --tag= -- -q": "false 5  [] [-q]",
		"-qe a --each=b=c":       "true 0 x [a b=c] []",
		"-qn":                    "--count needs a value",
		"-n -1":                  `--count takes a whole number, not "-1"`,
		"--quiet=1":              "--quiet takes no value",
		"-qé":                    "unknown option -é",
		"--other":                "unknown option --other",
		"-h":                     ErrHelp.Error(),
	} {
		var f Flags
		var count uint32
		f.UintVar(&count, "count", "n", "")
		quiet, tag, each := f.Bool("quiet", "q", ""), f.String("tag", "t", "x", ""), f.Strings("each", "e", "")
		operands, err := f.parse(strings.Fields(args))
		got := fmt.Sprintf("%v %d %s %v %v", *quiet, count, *tag, *each, operands)
		if err != nil {
			got = err.Error()
		}
		if got != want {
			t.Errorf("%s: %s, want %s", args, got, want)
		}
	}
}

package commands

import (
	"strings"
	"testing"
)

func TestParseIntent(t *testing.T) {
	const launch = "Intent { act=android.intent.action.MAIN cat=[android.intent.category.LAUNCHER] "
	for args, want := range map[string]string{
		"-n a.b/a.b.C --user 0":   "Intent { cmp=a.b/.C }",
		"-a go -c x -c y -t a/b":  "Intent { act=go cat=[x,y] typ=a/b }",
		"a.b":                     launch + "pkg=a.b }",
		"a.b/.C":                  launch + "cmp=a.b/.C }",
		"-a go a.b":               "Intent { act=go pkg=a.b }",
		"https://x/y":             "Intent { act=android.intent.action.VIEW dat=https://x/y }",
		"":                        "no intent given",
		"-n":                      "-n needs a value",
		"-n a.b":                  `bad component name "a.b"`,
		"-a go --es k":            "--es needs a key and a value",
		"-a go -Z":                "unknown option -Z",
		"a.b c.d":                 `unexpected argument "c.d"`,
		"-n a.b/.C --user 10":     "--user 10: the only user is 0",
		"--es -n -a -n a.b/.C -W": "Intent { cmp=a.b/.C (has extras) }",
	} {
		var wait bool
		intent, err := parseIntent(strings.Fields(args), map[string]*bool{"-W": &wait})
		got := intent.String()
		if err != nil {
			got = err.Error()
		}
		if !strings.HasPrefix(got, want) || wait != strings.HasSuffix(args, "-W") {
			t.Errorf("%q gave %q and wait=%t, want %q", args, got, wait, want)
		}
	}
}

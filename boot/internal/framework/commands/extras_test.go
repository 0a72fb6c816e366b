package commands

import (
	"strings"
	"testing"
)

func TestTypedExtras(t *testing.T) {
	const refused = "refused"
	for args, want := range map[string]string{
		"--ei k -7": "-7", "--ei k 0x10": "16", "--ei k 3000000000": refused, "--ei k one": refused,
		"--el k 3000000000": "3000000000", "--ef k 1.50": "1.5", "--ed k 1e3": "1000", "--ef k x": refused,
		"--ez k TRUE": "true", "--ez k f": "false", "--ez k 2": "true", "--ez k yes": refused,
		"--eia k 1,0x2": "1,2", "--eia k 1,b": refused, "--esa k a,b": "a,b", "--efal k 0.50": "0.5",
		"--eu k file:///a": "file:///a", "--ecn k a.b/a.b.C": "a.b/.C", "--ecn k a.b": refused, "--esn k": "",
	} {
		intent, err := parseIntent(strings.Fields(args+" -a go"), nil)
		got, found := intent.Extras["k"]
		if err != nil {
			got, found = refused, true
		}
		if got != want || !found {
			t.Errorf("%s gave %q (%v), want %q", args, got, err, want)
		}
	}
}

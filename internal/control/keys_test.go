package control

import (
	"strings"
	"testing"
	"time"
)

func TestASignalKeyWaitsOnlyAfterEnter(t *testing.T) {
	for typed, want := range map[string]string{
		"abc\x03":             "abc\x03",
		"sleep 9\r\x03\x03ls": "sleep 9\r<settled>\x03\x03ls",
		"a\rb\x1ac\n\x1c":     "a\rb<settled>\x1ac\n<settled>\x1c",
	} {
		var terminal strings.Builder
		k := Keyboard{Terminal: &terminal, Settle: func(time.Time) { terminal.WriteString("<settled>") }}
		if n, err := k.Write([]byte(typed)); n != len(typed) || err != nil || terminal.String() != want {
			t.Errorf("%q arrived as %q (%d, %v), want %q", typed, &terminal, n, err, want)
		}
	}
}

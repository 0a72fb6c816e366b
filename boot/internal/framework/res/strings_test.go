package res

import (
	"strings"
	"testing"
	"testing/fstest"
)

func TestLookupFallsBackThroughLocales(t *testing.T) {
	s, err := LoadStrings(fstest.MapFS{
		"res/strings.txt":       {Data: []byte("\ufeffa = one\r\n# comment\r\nb = two\r\n\r\nc = x = y")},
		"res/strings-de.txt":    {Data: []byte("a = eins\nb = zwei\n")},
		"res/strings-de-AT.txt": {Data: []byte("a = oans\n")},
		"res/notes.txt":         {Data: []byte("not strings")},
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range [][3]string{{"de-AT", "a", "oans"}, {"de-AT", "b", "zwei"}, {"de-AT", "c", "x = y"}, {"fr", "a", "one"}, {"de", "d", ""}} {
		if got, ok := s.Lookup(c[0], c[1]); got != c[2] || ok != (c[2] != "") {
			t.Errorf("%s in %s is %q, %t; want %q", c[1], c[0], got, ok, c[2])
		}
	}
}

func TestErrorsNameTheLine(t *testing.T) {
	for text, want := range map[string]string{
		"a = 1\nb\n":     "res/strings.txt:2: want NAME = TEXT",
		"a = 1\na = 2\n": "res/strings.txt:2: a is defined twice",
		"\xff\xfea\x00":  "res/strings.txt:1: not UTF-8",
	} {
		_, err := LoadStrings(fstest.MapFS{"res/strings.txt": {Data: []byte(text)}})
		if err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q gave %v, want %s", text, err, want)
		}
	}
}

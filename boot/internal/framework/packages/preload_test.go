package packages

import (
	"strings"
	"testing"
)

func TestAHookRunsOnceAndOnlyForItsABIs(t *testing.T) {
	runs := 0
	table := install(
		Manifest{Name: "a.bad", Preload: func() error { panic("no model") }},
		Manifest{Name: "b.good", Preload: func() error { runs++; return nil }},
	)
	if err := table.Preload([]string{"x86_64"}, nil); err != nil || runs != 0 {
		t.Fatalf("for another ABI: %d runs, %v", runs, err)
	}
	for range 2 {
		err := table.Preload([]string{"x86"}, func(string) {})
		if err == nil || !strings.Contains(err.Error(), "a.bad: preload hook panicked: no model") || runs != 1 {
			t.Fatalf("%d runs, %v", runs, err)
		}
	}
}

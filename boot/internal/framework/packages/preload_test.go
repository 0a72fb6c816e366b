package packages

import (
	"strings"
	"sync"
	"testing"
	"time"
)

func TestAHookRunsOnceAndOnlyForItsABIs(t *testing.T) {
	runs := 0
	table := install(
		Manifest{Name: "a.bad", Preload: func() error { panic("no model") }},
		Manifest{Name: "b.good", Preload: func() error { runs++; return nil }},
	)
	if err := table.Preload([]string{"x86_64"}); err != nil || runs != 0 {
		t.Fatalf("for another ABI: %d runs, %v", runs, err)
	}
	for range 2 {
		err := table.Preload([]string{"x86"})
		if err == nil || !strings.Contains(err.Error(), "a.bad: preload hook panicked: no model") || runs != 1 {
			t.Fatalf("%d runs, %v", runs, err)
		}
	}
}

func TestAHookMayUseWorkers(t *testing.T) {
	err := install(Manifest{Name: "a.tidy", Preload: func() error {
		var workers sync.WaitGroup
		workers.Go(func() {})
		workers.Wait()
		return nil
	}}).preload([]string{"x86"}, time.Minute)
	if err != nil {
		t.Error(err)
	}
}

func TestAHookThatLeavesAGoroutineIsNamed(t *testing.T) {
	err := install(Manifest{Name: "b.leaky", Preload: func() error {
		for range 100 { // more than earlier tests can have on their way out
			go func() { <-t.Context().Done() }()
		}
		return nil
	}}).Preload([]string{"x86"})
	if err == nil || !strings.HasPrefix(err.Error(), "b.leaky: its hook left a goroutine") {
		t.Errorf("got %v", err)
	}
}

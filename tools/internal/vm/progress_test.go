package vm

import (
	"testing"
	"testing/fstest"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
)

func TestSilence(t *testing.T) {
	var s silence
	for i, step := range []struct {
		now  progress
		want time.Duration
	}{
		{progress{}, 10},
		{progress{starved: 9}, 11},
		{progress{signs: 1, starved: 9}, 0},
		{progress{signs: 1, starved: 19}, 0},
		{progress{signs: 1, starved: 19}, 10},
	} {
		if got := s.after(10, step.now); got != step.want {
			t.Errorf("after tick %d: %d, want %d", i, got, step.want)
		}
	}
}

func TestOnlyInitShowsProgress(t *testing.T) {
	var r record
	r.addConsole([]byte("a service that babbles\r\n" + control.StillShuttingDown[:9]))
	r.addConsole([]byte(control.StillShuttingDown[9:] + "\r\nmore babble\r\n"))
	if r.signs != 1 {
		t.Errorf("%d signs of life, want 1", r.signs)
	}
}

func TestLongestRunDelay(t *testing.T) {
	threads := fstest.MapFS{"7/schedstat": {Data: []byte("900 20 3\n")}, "8/schedstat": {Data: []byte("5 70 1\n")}, "9/schedstat": {}}
	if got := longestRunDelay(threads); got != 70 {
		t.Errorf("got %d", got)
	}
}

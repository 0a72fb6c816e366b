package pid1

import (
	"errors"
	"strings"
	"testing"
	"time"
)

// await plays the event loop until t has ended.
func (ts tasks) await(t *task) error {
	for !t.done {
		(<-ts.reports)()
	}
	return t.err
}

func TestStuckWorkIsLeftBehind(t *testing.T) {
	ts, release := newTasks(), make(chan error)
	stuck := ts.background(func() error { return <-release })
	bounded := ts.within(time.Millisecond, stuck)
	if err := ts.await(bounded); err == nil || !strings.Contains(err.Error(), "not finished after 1ms") {
		t.Errorf("error = %v", err)
	}
	close(release)
	if err := ts.await(stuck); err != nil || bounded.err == nil {
		t.Errorf("after the late end: %v and %v; want the time-out to stand", err, bounded.err)
	}
}

func TestStuckWorkIsBounded(t *testing.T) {
	ts, release := newTasks(), make(chan error)
	var stuck []*task
	for range maxRunning {
		stuck = append(stuck, ts.background(func() error { return <-release }))
	}
	if extra := ts.background(func() error { return nil }); extra.err == nil {
		t.Error("one more was started")
	}
	close(release)
	if err := ts.await(all(stuck).andThen(func(error) *task { return ts.background(func() error { return nil }) })); err != nil {
		t.Errorf("once they have ended: %v", err)
	}
}

func TestPanicBecomesAnError(t *testing.T) {
	ts := newTasks()
	if err := ts.await(ts.background(func() error { panic("oops") })); err == nil || !strings.Contains(err.Error(), "oops") {
		t.Errorf("error = %v", err)
	}
}

func TestAll(t *testing.T) {
	early, late, open := errors.New("early"), errors.New("late"), &task{}
	whole := all([]*task{finished(early), open})
	if whole.done {
		t.Fatal("ended before its parts")
	}
	open.finish(late)
	if !errors.Is(whole.err, early) || !errors.Is(whole.err, late) {
		t.Errorf("error = %v, want both", whole.err)
	}
	if !all(nil).done {
		t.Error("waits for nothing")
	}
}

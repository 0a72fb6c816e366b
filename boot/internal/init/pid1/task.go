package pid1

import (
	"errors"
	"fmt"
	"sync/atomic"
	"time"
)

// A task is work that ends at some turn of the loop. Only the loop touches it.
type task struct {
	done    bool
	err     error
	waiters []func(error)
}

// finished returns a task that has already ended.
func finished(err error) *task { return &task{done: true, err: err} }

// finish ends the task, unless it has ended.
func (t *task) finish(err error) {
	if t.done {
		return
	}
	t.done, t.err = true, err
	for _, f := range t.waiters {
		f(err)
	}
	t.waiters = nil
}

// then calls f once the task has ended, which may be at once.
func (t *task) then(f func(error)) *task {
	if t.done {
		f(t.err)
	} else {
		t.waiters = append(t.waiters, f)
	}
	return t
}

// andThen returns a task that ends when the one that next starts after t does.
func (t *task) andThen(next func(error) *task) *task {
	both := &task{}
	t.then(func(err error) { next(err).then(both.finish) })
	return both
}

// all returns a task that ends when all of tasks have, with their errors.
func all(tasks []*task) *task {
	whole, left := &task{}, len(tasks)+1
	var errs []error
	count := func(err error) {
		errs = append(errs, err)
		if left--; left == 0 {
			whole.finish(errors.Join(errs...))
		}
	}
	for _, t := range tasks {
		t.then(count)
	}
	count(nil)
	return whole
}

// tasks starts the tasks that depend on time or on other goroutines.
type tasks struct {
	reports chan func() // for the loop to call
	running *atomic.Int32
}

func newTasks() tasks { return tasks{make(chan func(), 64), new(atomic.Int32)} }

// maxRunning bounds the threads that system calls which never return can pin.
const maxRunning = 512

// after has the loop call f when the time has passed.
func (ts tasks) after(d time.Duration, f func()) *time.Timer {
	return time.AfterFunc(d, func() { ts.reports <- f })
}

// within returns a task that ends when t does, or else fails after timeout.
func (ts tasks) within(timeout time.Duration, t *task) *task {
	if t.done {
		return t
	}
	bounded := &task{}
	timer := ts.after(timeout, func() { bounded.finish(fmt.Errorf("not finished after %v; init goes on without it", timeout)) })
	t.then(func(err error) {
		timer.Stop()
		bounded.finish(err)
	})
	return bounded
}

// background runs f on a goroutine of its own, so f must leave the loop's state alone.
func (ts tasks) background(f func() error) *task {
	if ts.running.Load() >= maxRunning {
		return finished(errors.New("too many earlier commands are stuck in the kernel"))
	}
	t := &task{}
	ts.running.Add(1)
	go func() {
		var err error
		defer func() {
			if p := recover(); p != nil {
				err = fmt.Errorf("internal error: %v", p)
			}
			ts.running.Add(-1)
			ts.reports <- func() { t.finish(err) }
		}()
		err = f()
	}()
	return t
}

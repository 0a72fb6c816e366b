// Package looper runs functions one at a time on one goroutine, which can then
// own state without locks. It stands for Android's Looper and Handler.
//
//	main := looper.New()
//	go func() { main.Post(func() { count++ }) }()
//	main.Loop()
package looper

import "sync"

// A Looper is a queue of functions. It has no bound, so that posting never
// blocks, not even from the loop itself.
type Looper struct {
	mu    sync.Mutex
	queue []func()
	wake  chan struct{}
}

// New returns an empty looper. Nothing runs until [Looper.Loop] is called.
func New() *Looper {
	return &Looper{wake: make(chan struct{}, 1)}
}

// Post queues f behind all that was posted before.
func (l *Looper) Post(f func()) {
	l.mu.Lock()
	l.queue = append(l.queue, f)
	l.mu.Unlock()
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

// Call posts f and waits until it has run. The loop itself must not use it.
func (l *Looper) Call(f func()) {
	done := make(chan struct{})
	l.Post(func() {
		f()
		close(done)
	})
	<-done
}

// Loop runs what is posted, for the life of the process.
func (l *Looper) Loop() {
	for range l.wake {
		l.mu.Lock()
		batch := l.queue
		l.queue = nil
		l.mu.Unlock()
		for _, f := range batch {
			f()
		}
	}
}

package launch

import (
	"os"
	"runtime"

	"golang.org/x/sys/unix"
)

// A thread runs functions on one kernel thread, which ends when the channel is
// closed. A child inherits its umask, namespaces and bounding set from the
// thread that forks it, so they can be set there without touching init's.
type thread chan func()

func newThread() thread {
	t := make(thread)
	go t.serve(func() {})
	return t
}

func (t thread) serve(locked func()) {
	runtime.LockOSThread()
	locked()
	if unix.Gettid() == os.Getpid() {
		// The first thread cannot end. While it is held here, the next try gets another.
		next := make(chan struct{})
		go t.serve(func() { close(next) })
		<-next
		runtime.UnlockOSThread()
		return
	}
	for f := range t {
		f()
	}
}

func (t thread) do(f func() error) error {
	result := make(chan error, 1)
	t <- func() { result <- f() }
	return <-result
}

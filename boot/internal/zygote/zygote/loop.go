package zygote

import (
	"errors"
	"maps"
	"os"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

// A loop calls functions when descriptors are readable and when timers are
// due. Go's own poller and timers would need threads that a fork cannot keep.
type loop struct {
	epoll   int
	readers map[int]func()
	timers  []*timer
	err     error
}

// A timer's zero value is not scheduled.
type timer struct {
	due  time.Time
	fire func()
}

func newLoop() (*loop, error) {
	fd, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	return &loop{epoll: fd, readers: map[int]func(){}}, os.NewSyscallError("epoll_create1", err)
}

// watch calls ready whenever fd is readable or has hung up.
func (l *loop) watch(fd int, ready func()) error {
	if l.readers[fd] == nil {
		if err := unix.EpollCtl(l.epoll, unix.EPOLL_CTL_ADD, fd, &unix.EpollEvent{Events: unix.EPOLLIN, Fd: int32(fd)}); err != nil {
			return os.NewSyscallError("epoll_ctl", err)
		}
	}
	l.readers[fd] = ready
	return nil
}

func (l *loop) unwatch(fd int) {
	if l.readers[fd] != nil {
		delete(l.readers, fd)
		_ = unix.EpollCtl(l.epoll, unix.EPOLL_CTL_DEL, fd, nil) // fails only if fd is not watched
	}
}

// close closes fd. Closing alone would not end its events while a new child
// still holds a copy.
func (l *loop) close(fd int) {
	l.unwatch(fd)
	unix.Close(fd)
}

func (l *loop) descriptors() []int {
	return slices.AppendSeq([]int{l.epoll}, maps.Keys(l.readers))
}

// schedule calls fire after delay, in place of whatever t was set to do.
func (l *loop) schedule(t *timer, delay time.Duration, fire func()) {
	l.cancel(t)
	t.due, t.fire = time.Now().Add(delay), fire
	i := len(l.timers)
	for i > 0 && l.timers[i-1].due.After(t.due) {
		i--
	}
	l.timers = slices.Insert(l.timers, i, t)
}

func (l *loop) cancel(t *timer) {
	if t.fire != nil {
		t.fire = nil
		l.timers = slices.DeleteFunc(l.timers, func(other *timer) bool { return other == t })
	}
}

// stop makes run return err.
func (l *loop) stop(err error) { l.err = err }

// run takes one descriptor and one timer by turns, so neither starves the
// other, and no event is ever for a descriptor that a handler has just closed.
func (l *loop) run() error {
	for l.err == nil {
		timeout := -1
		if len(l.timers) > 0 {
			timeout = int(max(0, time.Until(l.timers[0].due)+time.Millisecond-1).Milliseconds())
		}
		var events [1]unix.EpollEvent
		n, err := unix.EpollWait(l.epoll, events[:], timeout)
		if err != nil && !errors.Is(err, unix.EINTR) {
			return os.NewSyscallError("epoll_wait", err)
		}
		if n == 1 {
			l.readers[int(events[0].Fd)]()
		}
		if l.err == nil && len(l.timers) > 0 && time.Until(l.timers[0].due) <= 0 {
			fire := l.timers[0].fire
			l.cancel(l.timers[0])
			fire()
		}
	}
	return l.err
}

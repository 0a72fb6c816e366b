package stdiolog

import (
	"os"
	"sync"

	"golang.org/x/sys/unix"
)

// silentPipes watches, with one goroutine, the pipes that have had nothing to say yet.
// Most never do, and a goroutine and a buffer for each would slow the boot.
type silentPipes struct {
	mu      sync.Mutex
	epoll   int
	waiting map[int32]func() // nil until there is an epoll
}

// onFirstWord runs f on a goroutine of its own once fd can be read or has hung up, or at once if it cannot be watched.
func (s *silentPipes) onFirstWord(fd int, f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.waiting == nil {
		var err error
		if s.epoll, err = unix.EpollCreate1(unix.EPOLL_CLOEXEC); err == nil {
			s.waiting = map[int32]func(){}
			go s.watch()
		}
	}
	if unix.EpollCtl(s.epoll, unix.EPOLL_CTL_ADD, fd, &unix.EpollEvent{Events: unix.EPOLLIN, Fd: int32(fd)}) != nil {
		go f()
		return
	}
	s.waiting[int32(fd)] = f
}

// watch waits in Go's poller. A wait in the kernel would hold up init's other goroutines for a moment.
func (s *silentPipes) watch() {
	_ = unix.SetNonblock(s.epoll, true) // these fail only for a descriptor that is closed
	conn, _ := os.NewFile(uintptr(s.epoll), "silent pipes").SyscallConn()
	_ = conn.Read(func(uintptr) (isDone bool) {
		s.wakeAll()
		return false
	})
}

func (s *silentPipes) wakeAll() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for {
		var events [1]unix.EpollEvent
		if n, _ := unix.EpollWait(s.epoll, events[:], 0); n < 1 { // with no wait, it is not interrupted
			return
		}
		fd := events[0].Fd
		_ = unix.EpollCtl(s.epoll, unix.EPOLL_CTL_DEL, int(fd), nil) // it is open and watched
		go s.waiting[fd]()
		delete(s.waiting, fd)
	}
}

package relay

import (
	"encoding/binary"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/control/sharewire"
)

// The host cannot stop waiting for a lock once it has begun, so the guest asks again and again.
const (
	firstRetry   = time.Millisecond
	slowestRetry = 20 * time.Millisecond
)

// A locker makes a lock carry data from one holder to the next. Before a lock is freed it sends the
// host what was written to mappings, and before a lock is granted it drops what the guest has cached.
type locker struct {
	kernel  kernel
	host    *host
	root    Root
	buffer  []byte
	waiting []sharewire.Request // for a lock that another holds
}

func (l *locker) serve(queue *lockQueue) (err error) {
	l.buffer, err = newBuffer()
	for pause := firstRetry; err == nil; {
		var again <-chan time.Time
		if len(l.waiting) > 0 {
			again = time.After(pause)
		}
		select {
		case <-again:
			pause = min(2*pause, slowestRetry)
			err = l.retry()
		case <-queue.added:
			pause = firstRetry
			for _, request := range queue.takeAll() {
				if err == nil {
					err = l.handle(request)
				}
			}
		}
	}
	return err
}

func (l *locker) handle(request sharewire.Request) error {
	if request.Opcode() == sharewire.Interrupt {
		return l.interrupt(firstField(request))
	}
	if takesWriteLock(request) {
		return l.try(request)
	}
	if err := l.root.sync(); err != nil {
		return err
	}
	if request.Opcode() == sharewire.SyncDir {
		return l.kernel.send(sharewire.Answer(request.Unique(), 0))
	}
	if err := l.try(request); err != nil {
		return err
	}
	return l.retry()
}

// takesWriteLock is true of the only request that can free nothing. A read lock may replace a write lock.
func takesWriteLock(request sharewire.Request) bool {
	const typeAt = sharewire.RequestHeader + 32
	isLock := request.Opcode() == sharewire.SetLock || request.Opcode() == sharewire.AwaitLock
	return isLock && binary.LittleEndian.Uint32(request[typeAt:]) == unix.F_WRLCK
}

func (l *locker) try(request sharewire.Request) error {
	answer, err := l.host.ask(request, l.buffer)
	if err != nil {
		return err
	}
	errno := -int32(binary.LittleEndian.Uint32(answer[4:]))
	if unix.Errno(errno) == unix.EAGAIN && request.Opcode() == sharewire.AwaitLock {
		l.waiting = append(l.waiting, request)
		return nil
	}
	if err := l.kernel.dropCaches(answer[sharewire.AnswerHeader:]); err != nil {
		return err
	}
	return l.kernel.send(sharewire.Answer(request.Unique(), errno))
}

func (l *locker) retry() error {
	waiting := l.waiting
	l.waiting = nil
	for _, request := range waiting {
		if err := l.try(request); err != nil {
			return err
		}
	}
	return nil
}

// interrupt ends a wait for a lock. Any other request is soon answered anyway.
func (l *locker) interrupt(unique uint64) error {
	i := slices.IndexFunc(l.waiting, func(request sharewire.Request) bool { return request.Unique() == unique })
	if i < 0 {
		return nil
	}
	l.waiting = slices.Delete(l.waiting, i, i+1)
	return l.kernel.send(sharewire.Answer(unique, int32(unix.EINTR)))
}

// Package power is the power manager's table of wake locks.
//
//	var locks power.WakeLocks[binder.Binder]
//	err := locks.Acquire(token, power.WakeLock{Tag: "sync", UID: 10001, PID: 412, Since: now}, unlink)
//	locks.Release(token)
package power

import (
	"fmt"
	"io"
	"slices"
	"time"
)

// Limits that keep one app from growing system_server without bound.
const (
	maxPerUID = 256
	maxTag    = 256
)

// A WakeLock is one holder's claim that the system must stay awake.
type WakeLock struct {
	Tag      string
	UID, PID int
	Since    time.Duration
}

// WakeLocks holds the locks by their tokens. It belongs to one goroutine, and its zero value is empty.
type WakeLocks[Token comparable] struct {
	held     []entry[Token] // oldest first
	acquired int
}

type entry[Token comparable] struct {
	token   Token
	lock    WakeLock
	cleanup func()
}

// Acquire adds a lock. Unless it fails, cleanup is called when the lock goes.
func (l *WakeLocks[Token]) Acquire(token Token, lock WakeLock, cleanup func()) error {
	if len(lock.Tag) > maxTag {
		return fmt.Errorf("the tag has %d bytes and the limit is %d", len(lock.Tag), maxTag)
	}
	count := 0
	for _, e := range l.held {
		if e.token == token {
			return fmt.Errorf("the token already holds %q", e.lock.Tag)
		}
		if e.lock.UID == lock.UID {
			count++
		}
	}
	if count >= maxPerUID {
		return fmt.Errorf("uid %d already holds %d wake locks; release some", lock.UID, count)
	}
	l.held = append(l.held, entry[Token]{token, lock, cleanup})
	l.acquired++
	return nil
}

// Release removes the token's lock, if it has one.
func (l *WakeLocks[Token]) Release(token Token) {
	if i := slices.IndexFunc(l.held, func(e entry[Token]) bool { return e.token == token }); i >= 0 {
		l.held[i].cleanup()
		l.held = slices.Delete(l.held, i, i+1)
	}
}

// Dump writes what `dumpsys power` shows.
func (l *WakeLocks[Token]) Dump(w io.Writer, now time.Duration) {
	fmt.Fprintf(w, "POWER MANAGER (dumpsys power)\n  mHoldingWakeLockSuspendBlocker=%t\n  mWakeLocksAcquired=%d\n", len(l.held) > 0, l.acquired)
	fmt.Fprintf(w, "\nWake Locks: size=%d\n", len(l.held))
	for _, e := range l.held {
		age := (now - e.lock.Since).Round(time.Millisecond)
		fmt.Fprintf(w, "  PARTIAL_WAKE_LOCK %q ACQ=-%v (uid=%d pid=%d)\n", e.lock.Tag, age, e.lock.UID, e.lock.PID)
	}
}

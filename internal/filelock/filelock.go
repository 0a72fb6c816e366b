// Package filelock keeps two builds from doing the same work at once.
//
//	unlock, err := filelock.Lock(ctx, "out/.qemu-x86_64.lock")
//
// The kernel releases a lock when its holder dies, so none is ever stale.
package filelock

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/progress"
)

// patience is how many tries go by before the user is told of the wait.
const patience = 100

// Lock waits until it holds the lock that path stands for. The file exists
// only while someone does.
func Lock(ctx context.Context, path string) (unlock func(), err error) {
	for try := 0; ; try++ {
		if unlock, err := tryLock(path); unlock != nil || err != nil {
			return unlock, err
		}
		if try == patience {
			defer progress.Step(ctx, "wait for another build")()
		}
		// A blocking flock could not be cancelled.
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(20 * time.Millisecond):
		}
	}
}

// tryLock returns neither result if the lock is taken.
func tryLock(path string) (unlock func(), err error) {
	f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	if err := unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB); err != nil {
		f.Close()
		if errors.Is(err, unix.EWOULDBLOCK) {
			return nil, nil
		}
		return nil, fmt.Errorf("lock %s: %w", path, err)
	}
	// The last holder may have removed the file between our open and our lock.
	held, _ := f.Stat()
	if named, err := os.Stat(path); err != nil || !os.SameFile(held, named) {
		return nil, f.Close()
	}
	return func() {
		os.Remove(path)
		f.Close()
	}, nil
}

package fsmgr

import (
	"fmt"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"
)

// recheck bounds each sleep, because nothing announces a new file in /sys or /proc, or a new mount.
const recheck = 50 * time.Millisecond

// WaitFor returns once path exists, or with an error after timeout.
func WaitFor(path string, timeout time.Duration) error {
	if exists(path) {
		return nil
	}
	deadline := time.Now().Add(timeout)
	watch, err := unix.InotifyInit1(unix.IN_CLOEXEC | unix.IN_NONBLOCK)
	if err == nil {
		// Closing waits for the kernel to drop the watches, which takes longer than most waits.
		defer func() { go unix.Close(watch) }()
	}
	for {
		dir := filepath.Dir(path)
		for !exists(dir) && dir != filepath.Dir(dir) {
			dir = filepath.Dir(dir)
		}
		_, _ = unix.InotifyAddWatch(watch, dir, unix.IN_CREATE|unix.IN_MOVED_TO) // without it, recheck serves
		if exists(path) {
			return nil
		}
		left := time.Until(deadline)
		if left <= 0 {
			return fmt.Errorf("%s did not appear within %v", path, timeout)
		}
		fds := []unix.PollFd{{Fd: int32(watch), Events: unix.POLLIN}}
		if n, _ := unix.Poll(fds, int(min(left, recheck).Milliseconds())+1); n > 0 {
			_, _ = unix.Read(watch, make([]byte, 4096)) // which file it was does not matter
		}
	}
}

func exists(path string) bool { return unix.Access(path, unix.F_OK) == nil }

package main

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/zygote/fork"
)

// checkLongWait has a child wait in its hook, as a member of the pool does, for
// longer than the runtime lets pass between collections. It must not then collect.
func checkLongWait() error {
	collections := func() int64 {
		var stats debug.GCStats
		debug.ReadGCStats(&stats)
		return stats.NumGC
	}
	runtime.GC()
	before := collections()
	pid, err := fork.Fork(func() {
		left := syscall.NsecToTimespec(int64(2*time.Minute + 5*time.Second))
		for err := error(syscall.EINTR); errors.Is(err, syscall.EINTR); {
			err = syscall.Nanosleep(&left, &left)
		}
	})
	if err != nil {
		return err
	}
	if pid == 0 {
		time.Sleep(2 * time.Second)
		os.Exit(int(collections() - before))
	}
	var status syscall.WaitStatus
	if _, err := syscall.Wait4(pid, &status, 0, nil); err != nil {
		return err
	}
	if status != 0 {
		return fmt.Errorf("the child collected garbage as it started, or died: its wait status is %#x", status)
	}
	return nil
}

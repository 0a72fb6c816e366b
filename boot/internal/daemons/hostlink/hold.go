package hostlink

import (
	"fmt"
	"os"
	"runtime"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/cgroup"
	"github.com/zygoboot/zygoboot/boot/internal/sys/procfs"
	"github.com/zygoboot/zygoboot/internal/control"
)

// startHeld is start, but that the program waits before its first instruction until a tracer has attached.
// A tracer that started the program itself would take its place as the one whose user, signals and status count.
func startHeld(p control.Program, stdio [3]*os.File) (child, error) {
	// The program starts as this thread's tracee, and only this thread can let it go.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	c, err := start(p, stdio, nil)
	if err != nil {
		return c, err
	}
	if err := hold(c.pid); err != nil {
		_ = unix.Kill(c.pid, unix.SIGKILL) // it may have died
		_, _ = waitFor(c.pid)
		c.release()
		return child{}, fmt.Errorf("holding the program for a tracer: %w", err)
	}
	return c, nil
}

func hold(pid int) error {
	if _, err := waitFor(pid); err != nil { // it stops at its exec
		return err
	}
	frozen, err := cgroup.Freeze(pid)
	if err != nil {
		return err
	}
	if err := unix.PtraceDetach(pid); err != nil {
		return os.NewSyscallError("ptrace", err)
	}
	go func() {
		for awaitsTracer(pid) {
			time.Sleep(pollPeriod)
		}
		_ = frozen.Thaw() // root can always write to a group that it has made
	}()
	return nil
}

// awaitsTracer is true until the process is gone, or has a tracer that has finished attaching and waits for it.
func awaitsTracer(pid int) bool {
	status, err := os.ReadFile(procfs.Proc.Path(pid, "status"))
	if err != nil {
		return false
	}
	_, rest, _ := strings.Cut(string(status), "\nTracerPid:\t")
	field, _, _ := strings.Cut(rest, "\n")
	tracerPID, _ := strconv.Atoi(field)
	tracer, err := procfs.Proc.Process(tracerPID) // there is no process 0
	return err != nil || tracer.State != 'S'
}

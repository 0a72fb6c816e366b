package guestexec

import (
	"context"
	"os"
	"os/signal"
	"sync/atomic"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/tools/qemu"
)

// signals holds those that have come for the program.
type signals struct {
	caught chan os.Signal
	sent   atomic.Uint64 // bit N is set once signal N has been passed on
}

func catchSignals() *signals {
	caught := make(chan os.Signal, 16)
	signal.Notify(caught, unix.SIGHUP, unix.SIGINT, unix.SIGQUIT, unix.SIGTERM, unix.SIGABRT, unix.SIGALRM,
		unix.SIGUSR1, unix.SIGUSR2, unix.SIGWINCH)
	return &signals{caught: caught}
}

func (s *signals) release() { signal.Stop(s.caught) }

func (s *signals) wasSent(signal syscall.Signal) bool { return s.sent.Load()&(1<<signal) != 0 }

// forward passes signals to a process until ctx ends. A failure means that the process has ended.
func (s *signals) forward(ctx context.Context, m *qemu.Machine, pid int) {
	for {
		select {
		case <-ctx.Done():
			return
		case caught := <-s.caught:
			if size, isTerminal := terminalSize(); caught == unix.SIGWINCH && isTerminal {
				_ = m.Resize(ctx, pid, size) // the guest's kernel then sends the signal
			} else {
				s.sent.Or(1 << caught.(syscall.Signal))
				_ = m.Signal(ctx, pid, caught.(syscall.Signal))
			}
		}
	}
}

// Die ends this process by the signal that ended the program, and leaves no core
// of its own. It returns if this process cannot be ended so, as the first in a container cannot.
func Die(by syscall.Signal) {
	_ = unix.Prctl(unix.PR_SET_DUMPABLE, 0, 0, 0, 0)
	// Go's own default for a signal such as SIGSEGV is a traceback. A struct sigaction of zeros is the kernel's.
	var byDefault [4]uint64
	const maskSize = 8
	_, _, _ = unix.RawSyscall6(unix.SYS_RT_SIGACTION, uintptr(by), uintptr(unsafe.Pointer(&byDefault)), 0, maskSize, 0, 0)
	_ = unix.Tgkill(os.Getpid(), unix.Gettid(), by)
}

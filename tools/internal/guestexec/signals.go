package guestexec

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/control"
)

// An Event is a signal for the program, or else a new size for its terminal.
type Event struct {
	Signal syscall.Signal
	Size   control.Size
}

// CatchEvents takes the signals that are sent to this process for the program's, until release.
func CatchEvents() (events <-chan Event, release func()) {
	const kept = 16
	caught, converted, released := make(chan os.Signal, kept), make(chan Event), make(chan struct{})
	signal.Notify(caught, unix.SIGHUP, unix.SIGINT, unix.SIGQUIT, unix.SIGTERM, unix.SIGABRT, unix.SIGALRM,
		unix.SIGUSR1, unix.SIGUSR2, unix.SIGWINCH)
	go func() {
		defer close(converted)
		for s := range caught {
			event := Event{Signal: s.(syscall.Signal)}
			if size, isTerminal := terminalSize(); s == unix.SIGWINCH && isTerminal {
				event = Event{Size: size} // the guest's kernel then sends the signal
			}
			select {
			case converted <- event:
			case <-released:
			}
		}
	}()
	return converted, func() {
		signal.Stop(caught)
		close(caught)
		close(released)
	}
}

func (r *run) wasSent(signal syscall.Signal) bool { return r.sent.Load()&(1<<signal) != 0 }

// forward passes events to a process until ctx ends. A failure means that the process has ended.
func (r *run) forward(ctx context.Context, events <-chan Event, pid int) {
	for {
		select {
		case <-ctx.Done():
			return
		case event, ok := <-events:
			switch {
			case !ok:
				return
			case event.Signal == 0:
				_ = r.machine.Resize(ctx, pid, event.Size)
			default:
				r.sent.Or(1 << event.Signal)
				_ = r.machine.Signal(ctx, pid, event.Signal)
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

package vm

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"time"
)

// WhileProgressing returns a context that ends once the guest has been silent for patience, with [ErrTimeout] as its cause.
// It is for the end of a run, when init says every few seconds that it is still shutting down.
// Time in which the host gave QEMU no processor does not count.
func (m *Machine) WhileProgressing(ctx context.Context, patience time.Duration) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(ctx)
	go func() {
		// Ticks are counted, and not the clock, because a host that was suspended has missed them too.
		ticker := time.NewTicker(time.Second)
		defer ticker.Stop()
		s := silence{since: m.progress()}
		for {
			select {
			case <-ctx.Done():
				return
			case <-ticker.C:
			}
			if s.after(time.Second, m.progress()) >= patience {
				cancel(fmt.Errorf("%w after %v with no progress", ErrTimeout, patience))
			}
		}
	}()
	return ctx, func() { cancel(nil) }
}

// progress is how far a machine has come. Both fields only grow.
type progress struct {
	signs   int           // of life, from the guest
	starved time.Duration // that QEMU has spent waiting for a processor
}

func (m *Machine) progress() progress {
	starved := longestRunDelay(os.DirFS(fmt.Sprintf("/proc/%d/task", m.qemu.Process.Pid)))
	m.mu.Lock()
	defer m.mu.Unlock()
	return progress{m.record.signs, starved}
}

// longestRunDelay returns the longest that one of a process's threads has waited to run, or 0 if the kernel does not say.
func longestRunDelay(threads fs.FS) (longest time.Duration) {
	names, _ := fs.Glob(threads, "*/schedstat") // the pattern is sound
	for _, name := range names {
		text, _ := fs.ReadFile(threads, name) // the thread may have ended
		var ran, waited time.Duration
		if _, err := fmt.Sscan(string(text), &ran, &waited); err == nil {
			longest = max(longest, waited)
		}
	}
	return longest
}

// A silence measures for how long a guest could have shown progress, and has not.
type silence struct {
	since   progress
	elapsed time.Duration
}

// after adds a tick, at whose end the machine had come so far, and returns the silence's length.
func (s *silence) after(tick time.Duration, now progress) time.Duration {
	s.elapsed += tick
	if now.signs != s.since.signs {
		*s = silence{since: now}
	}
	return s.elapsed - max(now.starved-s.since.starved, 0)
}

package vm

import (
	"context"
	"errors"
	"slices"
	"syscall"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/internal/control/avc"
)

// Shell is the guest's.
const Shell = "/system/bin/sh"

// The ways in which a guest stops of its own accord.
var (
	ErrPoweredOff = errors.New("the guest powered off")
	ErrRebooted   = errors.New("the guest rebooted")
)

// Exec runs a program in the guest as root, and returns its exit status: 128+N
// if signal N ended it. args[0] is its path. Ending ctx kills it.
func (m *Machine) Exec(ctx context.Context, stdio control.Stdio, args ...string) (status int, err error) {
	err = m.request(ctx, func() error {
		status, err = m.link.Exec(ctx, stdio, args...)
		return err
	})
	return status, err
}

// Run is [Machine.Exec] for a program with a folder, a user or a terminal of its
// own. It calls started with the program's pid.
func (m *Machine) Run(ctx context.Context, p control.Program, stdio control.Stdio, started func(pid int)) (exit control.Ending, err error) {
	err = m.request(ctx, func() error {
		exit, err = m.link.Run(ctx, p, stdio, started)
		return err
	})
	return exit, err
}

// Signal signals a process in the guest.
func (m *Machine) Signal(ctx context.Context, pid int, signal syscall.Signal) error {
	return m.request(ctx, func() error { return m.link.Signal(ctx, pid, int(signal)) })
}

// Resize gives a new size to the terminal of a program that [Machine.Run] started.
func (m *Machine) Resize(ctx context.Context, pid int, size control.Size) error {
	return m.request(ctx, func() error { return m.link.ResizePty(ctx, pid, size) })
}

// ResizeConsole gives the console's terminal a new size.
func (m *Machine) ResizeConsole(ctx context.Context, rows, columns int) error {
	return m.request(ctx, func() error { return m.link.Resize(ctx, rows, columns) })
}

// AwaitShell waits until the console's shell is ready for a key, or until the deadline.
func (m *Machine) AwaitShell(ctx context.Context, deadline time.Time) error {
	return m.request(ctx, func() error { return m.link.AwaitShell(ctx, deadline) })
}

// Mount mounts folders of the host in the guest.
func (m *Machine) Mount(ctx context.Context, shares []control.Share) error {
	return m.request(ctx, func() error { return m.link.Mount(ctx, shares) })
}

// SyncShares returns once the host has been given all that was written to mappings of its files.
func (m *Machine) SyncShares(ctx context.Context) error {
	return m.request(ctx, func() error { return m.link.SyncShares(ctx) })
}

// Seal makes folders of the guest read-only. What is mounted within them stays as it is.
func (m *Machine) Seal(ctx context.Context, folders []string) error {
	return m.request(ctx, func() error { return m.link.Seal(ctx, folders) })
}

// Processes lists the guest's processes, without the kernel's threads.
func (m *Machine) Processes(ctx context.Context, withMemory bool) (list []control.Process, err error) {
	err = m.request(ctx, func() error {
		list, err = m.link.Processes(ctx, withMemory)
		return err
	})
	return list, err
}

// Initcalls returns those that the kernel has logged, which it does under initcall_debug.
func (m *Machine) Initcalls(ctx context.Context) (calls []control.Initcall, err error) {
	err = m.request(ctx, func() error {
		calls, err = m.link.Initcalls(ctx)
		return err
	})
	return calls, err
}

// Denials returns what SELinux has denied so far, with one entry for each rule
// that is missing. Of a guest that no longer answers, it returns what had been reported.
func (m *Machine) Denials(ctx context.Context) []avc.Denial {
	var latest []control.Event
	if m.Responsive() {
		latest, _ = m.link.Denials(ctx)
	}
	var denials []avc.Denial
	for _, e := range slices.Concat(m.Events(), latest) {
		if d, ok := avc.Parse(e.Detail); ok && e.Kind == control.Denial {
			denials = append(denials, d)
		}
	}
	return avc.Merge(denials)
}

// SetProperty sets a property in the guest, as root.
func (m *Machine) SetProperty(ctx context.Context, name, value string) error {
	return m.request(ctx, func() error { return m.link.SetProperty(ctx, name, value) })
}

// PowerOff has init shut the guest down in order, and waits until the machine has stopped.
func (m *Machine) PowerOff(ctx context.Context) error {
	// The answer may be lost with the guest, and a shutdown may be under way already.
	refused := m.SetProperty(ctx, "sys.powerctl", "shutdown")
	err := m.Wait(ctx)
	if errors.Is(err, ErrPoweredOff) || errors.Is(err, ErrRebooted) {
		return nil
	} else if ctx.Err() != nil && !errors.Is(err, refused) {
		return errors.Join(err, refused)
	}
	return err
}

// Wait waits until the machine stops and returns why it did: [ErrPoweredOff],
// [ErrRebooted], or what went wrong.
func (m *Machine) Wait(ctx context.Context) error {
	return m.await(ctx, func(r *record) (bool, error) {
		if r.stopped || r.panicked != "" {
			return true, r.whyStopped()
		}
		return false, nil
	})
}

// request sends a request once hostlink is there to hear it, and replaces a
// closed channel's error with the reason why it closed.
func (m *Machine) request(ctx context.Context, send func() error) error {
	err := m.await(ctx, func(r *record) (bool, error) {
		if r.stopped {
			return true, r.whyStopped()
		}
		return r.linked, nil
	})
	if err == nil {
		err = send()
	}
	if !errors.Is(err, control.ErrClosed) {
		return err
	}
	select {
	case <-m.done:
		return m.Wait(ctx)
	case <-time.After(2 * time.Second):
		return errors.New("hostlink died in the guest, and the command's result with it")
	}
}

// Responsive reports whether hostlink may be expected to answer.
func (m *Machine) Responsive() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.record.linked && !m.record.stopped && m.record.panicked == ""
}

// AwaitShutdown waits until the guest has begun to stop, or the machine has stopped.
func (m *Machine) AwaitShutdown() {
	_ = m.await(context.Background(), func(r *record) (bool, error) { return r.powerctl != "" || r.stopped, nil }) // it has no error to give
}

// ShuttingDown reports whether the guest has begun to stop.
func (m *Machine) ShuttingDown() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.record.powerctl != ""
}

// WhyShuttingDown returns what [Machine.Wait] will once a guest that has begun to stop has done so. For any other it returns nil.
func (m *Machine) WhyShuttingDown() error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.record.powerctl == "" {
		return nil
	}
	return m.record.whyStopped()
}

// StoppedByScript reports whether the shutdown was asked for by one of init's scripts, and not by the user.
func (m *Machine) StoppedByScript() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.record.askedBy != ""
}

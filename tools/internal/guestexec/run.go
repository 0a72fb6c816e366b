package guestexec

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// Options say how a run is watched.
type Options struct {
	Timeout time.Duration
	Logcat  string   // the file that takes the guest's log
	Caveats []string // warnings of the machine, to repeat if the program fails

	// These need the tracer's files in the machine.
	Strace    bool
	DebugPort int // of the host's 127.0.0.1, where the program waits for a debugger
}

// A run is a job in a machine that has booted.
type run struct {
	*Job
	Options
	machine *qemu.Machine
	memory  int // the machine's, in MiB

	pid   atomic.Int64  // the program's, once it has started
	sent  atomic.Uint64 // bit N is set once signal N has been passed on
	notes []string      // for the user, once the program has ended

	isUnanswered bool // the guest could not say why the program ran out of time
}

// A result is how a program ended, or why that is not known.
type result struct {
	exit control.Ending
	err  error
}

// Run starts the machine and runs the job in it, on this process's standard streams.
// Ending ctx stops a boot. Once the program has started, it gets the signals instead.
func (j *Job) Run(ctx context.Context, spec qemu.Spec, o Options) (exit control.Ending, err error) {
	running, end := vm.WithLimit(context.WithoutCancel(ctx), o.Timeout)
	defer end()
	events, release := CatchEvents()
	defer release()
	log, err := createLog(o.Logcat)
	if err != nil {
		return exit, err
	}
	defer log.close()

	m, err := qemu.Start(spec)
	if err != nil {
		return exit, err
	}
	defer m.Close()
	if err := awaitBoot(ctx, running, m, spec.BootLimit); err != nil {
		log.dump(m)
		return exit, err
	}
	if err := log.follow(running, m); err != nil {
		return exit, err
	}
	if err := m.Seal(running, j.sealed()); err != nil {
		return exit, err
	}
	r := &run{Job: j, Options: o, machine: m, memory: spec.Machine.Memory}
	j.program.Held = o.isTraced()
	stdio, restore, err := j.Connect()
	if err != nil {
		return exit, err
	}
	exit, err = r.execute(running, ctx, stdio, events)
	restore()
	Note(r.notes...)
	if err == nil {
		m.Drain(running)
	}
	err = errors.Join(err, m.CheckWrites(running))
	if logErr := log.finish(m); logErr != nil && err == nil && exit.Status == 0 {
		return exit, logErr
	} else if logErr != nil {
		Note(logErr.Error()) // the program's own failure keeps its status
	}
	return exit, err
}

// awaitBoot ends with either context.
func awaitBoot(ctx, running context.Context, m *qemu.Machine, limit time.Duration) error {
	booting, cancel := vm.WithLimit(running, limit)
	defer cancel()
	defer context.AfterFunc(ctx, cancel)()
	if err := m.AwaitBoot(booting); err != nil {
		return fmt.Errorf("the guest did not come up: %w", err)
	}
	return nil
}

// execute runs the program until running ends, and explains a failure. The user's Ctrl-C ends interrupted.
func (r *run) execute(running, interrupted context.Context, stdio qemu.Stdio, events <-chan Event) (control.Ending, error) {
	m, program := r.machine, r.program
	loader := watchLoader(&stdio, program)

	// The program outlives its time, for as long as it takes to get its stacks.
	alive, kill := context.WithCancel(context.WithoutCancel(running))
	defer kill()
	tracer := newTracer(m)
	// This goroutine may be stuck in a write to a pipe that nothing reads.
	ended := make(chan result, 1)
	go func() {
		exit, err := m.Run(alive, program, stdio, func(pid int) {
			r.pid.Store(int64(pid))
			go r.forward(alive, events, pid)
			if program.Held {
				go tracer.attach(alive, r.Options, pid)
			}
		})
		ended <- result{exit, err}
	}()
	stopped := make(chan error, 1)
	go func() { stopped <- m.Wait(running) }()
	var abandoned <-chan struct{}
	if r.DebugPort != 0 {
		abandoned = interrupted.Done() // a program that a debugger holds takes no signal
	}
	var end result
	select {
	case end = <-ended:
	case end.err = <-stopped: // the kernel has panicked, or time is up
	case end.err = <-tracer.failed:
	case <-abandoned:
		return control.Ending{}, interrupted.Err()
	}
	if errors.Is(end.err, vm.ErrTimeout) {
		return control.Ending{}, r.explainTimeout(interrupted, end.err, ended)
	}
	switch {
	case errors.Is(end.err, unix.EPIPE): // this process has caught SIGPIPE, so as to finish the log
		return KilledBy(unix.SIGPIPE), nil
	case end.err != nil:
		return control.Ending{}, r.explain(end.err)
	}
	if program.Held {
		tracer.finish()
	}
	byKey := program.Raw && end.exit.Signal == int(unix.SIGQUIT) // the guest's pty has turned Ctrl-\ into that
	if end.exit.Status != 0 && !byKey && !r.wasSent(syscall.Signal(end.exit.Signal)) {
		notes := r.postMortem(end.exit)
		// init ends every process before it stops the machine. In a batch, another program may have asked for that.
		isAsInitKills := end.exit.Signal == int(unix.SIGTERM) || end.exit.Signal == int(unix.SIGKILL)
		if why := m.WhyShuttingDown(); why != nil && isAsInitKills {
			return control.Ending{}, fmt.Errorf("%s did not finish: %w", r.name, why)
		}
		r.notes = notes
	}
	if advice := cmp.Or(loader.advice(end.exit), r.unsharedAdvice(end.exit)); advice != "" {
		r.notes = append(r.notes, advice)
	}
	return end.exit, nil
}

// KilledBy returns the ending of a process that a signal has killed.
func KilledBy(signal syscall.Signal) control.Ending {
	return control.Ending{Status: 128 + int(signal), Signal: int(signal)}
}

// Note tells the user something, on standard error.
func Note(notes ...string) {
	for _, text := range notes {
		fmt.Fprintln(os.Stderr, "zygoboot:", text)
	}
}

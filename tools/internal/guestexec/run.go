package guestexec

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// Run starts the machine and runs the job in it, on this process's standard streams.
// Ending ctx stops a boot. Once the program has started, it gets the signals instead.
func (j *Job) Run(ctx context.Context, spec qemu.Spec, timeout time.Duration) (control.Ending, error) {
	running, end := vm.WithLimit(context.WithoutCancel(ctx), timeout)
	defer end()
	signals := catchSignals()
	defer signals.release()

	m, err := qemu.Start(spec)
	if err != nil {
		return control.Ending{}, err
	}
	defer m.Close()
	if err := awaitBoot(ctx, running, m, spec.BootLimit); err != nil {
		return control.Ending{}, err
	}

	program := j.program
	stdio, restore, err := connect(&program)
	if err != nil {
		return control.Ending{}, err
	}
	defer restore()
	loader := watchLoader(&stdio, program)

	// This goroutine may be stuck in a write to a pipe that nothing reads.
	var exit control.Ending
	ended := make(chan error, 1)
	go func() {
		var err error
		exit, err = m.Run(running, program, stdio, func(pid int) { go signals.forward(running, m, pid) })
		ended <- err
	}()
	stopped := make(chan error, 1)
	go func() { stopped <- m.Wait(running) }()
	select {
	case err = <-ended:
	case err = <-stopped: // the kernel has panicked, or time is up
	}
	restore()
	switch {
	case errors.Is(err, vm.ErrTimeout):
		return control.Ending{}, fmt.Errorf("%w: %s was still running", err, j.name)
	case err != nil:
		return control.Ending{}, j.explain(err)
	}
	m.Drain(running)
	if advice := loader.advice(exit); advice != "" {
		fmt.Fprintln(os.Stderr, "zygoboot:", advice)
	}
	return exit, nil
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

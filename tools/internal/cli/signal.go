package cli

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
)

// A signalError is the cause of a context that a signal has ended. It is a [context.Canceled],
// which the cause that [signal.NotifyContext] gives is not in every Go release.
type signalError syscall.Signal

func (e signalError) Error() string { return syscall.Signal(e).String() + " signal received" }

func (signalError) Unwrap() error { return context.Canceled }

// untilSignal returns a context that ends when the user or the system asks the command to stop.
func untilSignal() (ctx context.Context, release func()) {
	ctx, cancel := context.WithCancelCause(context.Background())
	caught := make(chan os.Signal, 1)
	signal.Notify(caught, syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP)
	go func() {
		select {
		case s := <-caught:
			cancel(signalError(s.(syscall.Signal)))
		case <-ctx.Done():
		}
	}()
	return ctx, func() {
		signal.Stop(caught)
		cancel(nil)
	}
}

// signalled is how a command ends after a signal, with the status that a shell would report.
func signalled(ctx context.Context) error {
	cause, ok := errors.AsType[signalError](context.Cause(ctx))
	if !ok {
		return context.Cause(ctx)
	}
	return exitError{status: 128 + int(cause)}
}

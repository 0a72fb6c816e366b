package cli

import (
	"context"
	"errors"
	"os"
	"syscall"
	"testing"
)

func TestASignalCancelsTheCommandAndSetsItsStatus(t *testing.T) {
	for signal, status := range map[syscall.Signal]int{syscall.SIGHUP: 129, syscall.SIGINT: 130, syscall.SIGTERM: 143} {
		ctx, release := untilSignal()
		if err := syscall.Kill(os.Getpid(), signal); err != nil {
			t.Fatal(err)
		}
		<-ctx.Done()
		release()
		if cause := context.Cause(ctx); !errors.Is(cause, context.Canceled) {
			t.Errorf("%v: the cause, %q, is no cancellation", signal, cause)
		}
		if got := signalled(ctx); !errors.Is(got, exitError{status: status}) {
			t.Errorf("%v: got %v, want exit status %d", signal, got, status)
		}
	}
}

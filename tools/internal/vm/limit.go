package vm

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// ErrTimeout is the cause of a context from [WithLimit] that has run out of time.
var ErrTimeout = errors.New("timed out")

// StatusTimeout is the exit status that goes with [ErrTimeout], as in timeout(1).
const StatusTimeout = 124

// WithLimit returns a context that ends after limit, with a cause that says so. A limit of 0 is none.
func WithLimit(ctx context.Context, limit time.Duration) (context.Context, context.CancelFunc) {
	if limit == 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeoutCause(ctx, limit, fmt.Errorf("%w after %v", ErrTimeout, limit))
}

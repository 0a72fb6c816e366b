package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"runtime"
	"strconv"

	"golang.org/x/sys/unix"
	"mvdan.cc/sh/v3/interp"
)

// Subshells are goroutines, and a process has one umask for all of them. So the
// mask is kept in this variable, which a subshell copies, and applied as it is needed.
const maskVariable = "__umask"

// startMask is the mask of a shell that has set none.
var startMask = readMask()

func readMask() int {
	mask := unix.Umask(0)
	unix.Umask(mask)
	return mask
}

func currentMask(hc interp.HandlerContext) int {
	mask, err := strconv.ParseUint(hc.Env.Get(maskVariable).Str, 8, 9)
	if err != nil {
		return startMask
	}
	return int(mask)
}

// umask returns the call that does the builtin's work.
func umask(hc interp.HandlerContext, args []string) []string {
	if len(args) == 0 {
		return []string{"echo", fmt.Sprintf("%04o", currentMask(hc))}
	}
	mask, err := strconv.ParseUint(args[0], 8, 9)
	if err != nil {
		fmt.Fprintf(hc.Stderr, "umask: %q is not an octal mask\n", args[0])
		return []string{"false"}
	}
	return []string{"eval", fmt.Sprintf("%s=%o", maskVariable, mask)}
}

// withMask calls f under the mask of the subshell that ctx belongs to.
func withMask(ctx context.Context, f func() error) error {
	mask := currentMask(interp.HandlerCtx(ctx))
	if mask == startMask {
		return f()
	}
	result := make(chan error)
	go func() {
		// The thread gets a mask of its own. It stays locked, and so ends with this goroutine.
		runtime.LockOSThread()
		if err := unix.Unshare(unix.CLONE_FS); err != nil {
			result <- fmt.Errorf("applying the umask: %w", err)
			return
		}
		unix.Umask(mask)
		result <- f()
	}()
	return <-result
}

// open opens the file of a redirection.
func open(ctx context.Context, path string, flag int, perm os.FileMode) (f io.ReadWriteCloser, err error) {
	err = withMask(ctx, func() error {
		f, err = interp.DefaultOpenHandler()(ctx, path, flag, perm)
		return err
	})
	return f, err
}

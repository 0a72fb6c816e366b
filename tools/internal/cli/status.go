package cli

import (
	"cmp"
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/zygoboot/zygoboot/tools/internal/vm"
)

// The statuses of timeout(1), which `git bisect run` also understands.
const (
	statusTimeout = vm.StatusTimeout
	statusNoBoot  = 125
)

// guestStatus ends a verb that runs something in a guest. With an error, a status of 0 stands for statusNoBoot.
func guestStatus(ctx context.Context, status int, err error) error {
	switch {
	case err == nil && status == 0:
		return nil
	case err == nil:
		return exitError{status: status}
	case ctx.Err() != nil:
		return signalled(ctx)
	case errors.Is(err, vm.ErrTimeout):
		return exitError{statusTimeout, err}
	}
	return exitError{cmp.Or(status, statusNoBoot), err}
}

func withStatusNoBoot(_ *cobra.Command, err error) error { return exitError{statusNoBoot, err} }

// Package cli is the zygoboot command line, one file per verb. A verb parses its flags,
// calls the libraries that do its work, asks the user where it must, and prints.
package cli

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"
)

// An exitError ends the command with a status of its own. With a nil err
// nothing more is printed.
type exitError struct {
	status int
	err    error
}

func (e exitError) Error() string {
	if e.err == nil {
		return fmt.Sprintf("exit status %d", e.status)
	}
	return e.err.Error()
}

func (e exitError) Unwrap() error { return e.err }

// Main runs the command line and returns its exit status.
func Main(args []string) int {
	ctx, release := untilSignal()
	defer release()

	root := newRoot()
	root.SetArgs(args)
	err := root.ExecuteContext(ctx)
	if err == nil {
		return 0
	}
	exit := exitError{status: 1, err: err}
	errors.As(err, &exit)
	if exit.err != nil {
		fmt.Fprintln(os.Stderr, "zygoboot:", err)
	}
	return exit.status
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "zygoboot",
		Short: "Build an Android-style system from Go source and boot it",
		Example: `  zygoboot run                   boot the default target to a shell
  zygoboot run --exec 'ps -A'    run one command and power off
  zygoboot new mysystem          start a system of your own`,
		Version:       version(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.AddCommand(
		newBuildCommand(), newRunCommand(), newExecCommand(), newBatchCommand(), newBenchCommand(), newHistoryCommand(), newRCCommand(), newBootimgCommand(), newFlashCommand(),
		newOTACommand(), newUpdateCommand(),
		newAppCommand(), newNewCommand(), newTargetsCommand(), newDoctorCommand(), newCacheCommand(), newVersionCommand(),
	)
	return root
}

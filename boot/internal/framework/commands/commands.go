// Package commands is am, pm, cmd, dumpsys, input, monkey, run-as, settings, svc and wm: the shell's clients of system_server.
//
//	programs["am"] = commands.AM
//
// Each returns 0, or 1 if the system refused, or 2 for a bad command line.
package commands

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/zygoboot/zygoboot/boot/binder"
)

// A usageError is a mistake on the command line.
type usageError string

func (e usageError) Error() string { return string(e) }

func usagef(format string, args ...any) error { return usageError(fmt.Sprintf(format, args...)) }

// errReported is the error of a command that has printed why it failed.
var errReported = errors.New("failed")

// run turns a command's outcome into its messages and exit status.
func run(command func(out io.Writer, args []string) error, usage string, args []string) int {
	if len(args) == 1 && slices.Contains([]string{"help", "-h", "--help"}, args[0]) {
		fmt.Print(usage)
		return 0
	}
	err := command(os.Stdout, args)
	if err == nil {
		return 0
	}
	if errors.Is(err, errReported) {
		return 1
	}
	if _, ok := errors.AsType[usageError](err); ok {
		fmt.Fprintf(os.Stderr, "Error: %v\n\n%s", err, usage)
		return 2
	}
	message := err.Error()
	if e, ok := errors.AsType[*binder.Exception](err); ok {
		message = e.Message
	}
	fmt.Fprintln(os.Stderr, "Error:", message)
	return 1
}

// subcommand splits off the first argument.
func subcommand(args []string) (name string, rest []string) {
	if len(args) == 0 {
		return "", nil
	}
	return args[0], args[1:]
}

func unknownCommand(name string) error {
	if name == "" {
		return usageError("no command given")
	}
	return usagef("unknown command %q", name)
}

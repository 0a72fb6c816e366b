// Command bbwrap stands in front of those of u-root's commands that could lose
// data. It corrects the call, and u-root's busybox does the work. The name that
// it was started under picks the command.
//
// It is not a part of init, because SELinux knows a shell by its file's label.
package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/zygoboot/zygoboot/internal/control/cmdname"
)

const busybox = "/system/bin/bb"

type wrapper struct {
	name string
	run  func(args []string) error
}

// The type makes the compiler check that there are as many as the image has links for.
var wrappers [len(cmdname.Wrapped)]wrapper = [...]wrapper{
	{cmdname.Cp, cp},
	{cmdname.DD, dd},
	{cmdname.Ln, ln},
	{cmdname.Mv, mv},
	{cmdname.Sh, sh},
	{cmdname.Sort, sort},
}

// errReported is a failure that u-root's command has already explained.
var errReported = errors.New("failed")

func main() {
	name := filepath.Base(os.Args[0])
	i := slices.IndexFunc(wrappers[:], func(w wrapper) bool { return w.name == name })
	if i < 0 {
		fmt.Fprintf(os.Stderr, "%s: not a program of this binary\n", name)
		os.Exit(127)
	}
	err := wrappers[i].run(os.Args[1:])
	if err == nil {
		return
	}
	if _, exited := errors.AsType[*exec.ExitError](err); !exited && !errors.Is(err, errReported) {
		fmt.Fprintf(os.Stderr, "%s: %v\n", name, err)
	}
	os.Exit(1)
}

// command prepares u-root's command of that name, on this process's streams.
func command(name string, args []string) *exec.Cmd {
	cmd := exec.Command(busybox, append([]string{name}, args...)...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} // whoever kills us means the command
	return cmd
}

// become replaces this process with u-root's command of that name.
func become(name string, args []string) error {
	return syscall.Exec(busybox, append([]string{name}, args...), os.Environ())
}

// splitOptions divides the arguments of a command whose options take no values.
func splitOptions(args []string) (options, operands []string) {
	i := slices.IndexFunc(args, func(arg string) bool { return !strings.HasPrefix(arg, "-") })
	if i < 0 {
		return args, nil
	}
	return args[:i], args[i:]
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

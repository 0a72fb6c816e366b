package batch

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/internal/guestexec"
	"github.com/zygoboot/zygoboot/tools/internal/tty"
)

// runCommand runs a command on this process's streams, with one more variable, and passes signals on to it.
func runCommand(args []string, variable string) (control.Ending, error) {
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	cmd.Env = append(os.Environ(), variable)
	// The kernel sends Pdeathsig when the parent thread ends, so this one must last.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}

	caught := make(chan os.Signal, 16)
	signal.Notify(caught, unix.SIGHUP, unix.SIGINT, unix.SIGQUIT, unix.SIGTERM, unix.SIGUSR1, unix.SIGUSR2)
	defer close(caught)
	defer signal.Stop(caught)
	if err := cmd.Start(); errors.Is(err, exec.ErrNotFound) || errors.Is(err, fs.ErrNotExist) {
		return control.Ending{}, guestexec.WithStatus(guestexec.StatusNotFound, err)
	} else if err != nil {
		return control.Ending{}, guestexec.WithStatus(guestexec.StatusCannotRun, err)
	}
	go func() {
		for s := range caught {
			// The terminal has sent these to the command too, and a second Ctrl-C makes a test runner give up at once.
			if isKey := s == unix.SIGINT || s == unix.SIGQUIT; !isKey || !tty.GetsKeys() {
				_ = cmd.Process.Signal(s) // it may have ended
			}
		}
	}()

	if err := cmd.Wait(); cmd.ProcessState == nil {
		return control.Ending{}, err
	}
	status := cmd.ProcessState.Sys().(syscall.WaitStatus)
	if status.Signaled() {
		return guestexec.KilledBy(status.Signal()), nil
	}
	return control.Ending{Status: status.ExitStatus()}, nil
}

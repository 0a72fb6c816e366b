package commands

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"syscall"

	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
	"github.com/zygoboot/zygoboot/rc/aid"
)

const runAsUsage = `usage: run-as PACKAGE [--user 0] [COMMAND [ARG...]]

Runs the command, or a shell, as the app's user and in its data folder.
`

// RunAs is how adb's tools reach an app's files.
func RunAs(args []string) int { return run(runAs, runAsUsage, args) }

func runAs(_ io.Writer, args []string) error {
	name, args := subcommand(args)
	if name == "" {
		return usageError("name a package")
	}
	args, err := skipUser(args)
	if err != nil {
		return err
	}
	if len(args) == 0 {
		args = []string{"sh"}
	}
	if err := mayRunAs(os.Getuid(), name); err != nil {
		return err
	}
	app, err := installedApp(name)
	if err != nil {
		return err
	}
	// The uid goes last: once it has changed, the process may no longer set its groups.
	if err = errors.Join(syscall.Setgroups([]int{fixedid.Inet, fixedid.Everybody}), syscall.Setgid(app.UID)); err == nil {
		err = syscall.Setuid(app.UID)
	}
	if err != nil {
		return fmt.Errorf("become the user of %s: %w", name, err)
	}
	if err := os.Chdir(app.DataDir); err != nil {
		return fmt.Errorf("%w; an app gets its data folder when it first starts", err)
	}
	user := aid.Name(uint32(app.UID))
	if err := errors.Join(os.Setenv("HOME", app.DataDir), os.Setenv("PWD", app.DataDir), os.Setenv("USER", user), os.Setenv("LOGNAME", user)); err != nil {
		return err
	}
	program, err := exec.LookPath(args[0])
	if err != nil {
		return err
	}
	return fmt.Errorf("exec %s: %w", program, syscall.Exec(program, args, os.Environ()))
}

// mayRunAs follows Android, whose shell user may enter only an app that is marked debuggable. No app here is.
func mayRunAs(uid int, name string) error {
	switch uid {
	case fixedid.Root:
		return nil
	case fixedid.Shell:
		return fmt.Errorf("run-as: package not debuggable: %s; only root may enter an app", name)
	}
	return errors.New("run-as: only root may enter an app")
}

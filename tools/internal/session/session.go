// Package session is what `zygoboot run` does with a machine.
//
//	status, err := session.Session{Machine: m, Command: &command, Stdout: os.Stdout, Stderr: os.Stderr}.Run(ctx)
package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/internal/request"
	"github.com/zygoboot/zygoboot/tools/internal/tty"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

const (
	adbdLimit = 30 * time.Second

	// patience is how long a guest may show no progress as a run ends.
	patience = 30 * time.Second
)

// A Session boots a machine and puts a user in it.
//
// With a Command it runs that and nothing else is printed. Otherwise it prints
// the boot log and the process tree, and then connects Stdin to a shell: the
// console's if Stdin is a terminal, or one that reads it as a script. After a
// command or a script the guest powers off, but a script leaves it up for adb.
type Session struct {
	Machine *request.Machine
	Command *string
	Timeout time.Duration // for the whole session; with none, only the boot has a limit

	// Screenshot names a PNG file for the machine's screen as the session ends, however it does.
	Screenshot string

	// DenialDomains limits the list of SELinux's denials, with which the session ends, to those of these domains.
	DenialDomains []string

	Stdin          *os.File
	Stdout, Stderr io.Writer
}

// Run runs the session, and returns the exit status of its command or script.
func (s Session) Run(ctx context.Context) (status int, err error) {
	ctx, cancel := vm.WithLimit(ctx, s.Timeout)
	defer cancel()
	var script io.Reader
	console := openTerminal(s.Stdin)
	if !tty.IsTerminal(s.Stdin) && s.Stdin != nil {
		script = s.Stdin
	}
	if s.Command != nil || console == nil && s.Machine.Options.ADBPort == 0 {
		err := s.boot(ctx, func(m *qemu.Machine, lastLook func() error) (err error) {
			status, err = s.runToEnd(ctx, m, script, lastLook)
			return err
		})
		return status, err
	}

	for again := true; again && err == nil; script = nil {
		err = s.boot(ctx, func(m *qemu.Machine, _ func() error) error {
			err := s.attend(ctx, m, console, script)
			if again = errors.Is(err, vm.ErrRebooted); again || errors.Is(err, vm.ErrPoweredOff) {
				fmt.Fprintf(s.Stdout, "\n%v\n", err)
				return nil
			}
			return err
		})
	}
	return 0, err
}

// boot starts a machine, and calls use once it has booted. lastLook saves the screenshot now, and not after use.
func (s Session) boot(ctx context.Context, use func(m *qemu.Machine, lastLook func() error) error) (err error) {
	m, err := qemu.Start(s.Machine.Spec)
	if err != nil {
		return err
	}
	defer s.release(m)
	defer func() { err = errors.Join(err, m.CheckWrites(ctx)) }()
	lastLook := s.watchScreen(m)
	defer func() { err = errors.Join(err, lastLook()) }()
	defer s.listDenials(m)
	if err := s.awaitBoot(ctx, m); err != nil {
		return fmt.Errorf("the boot did not complete: %w", err)
	}
	if s.Screenshot != "" && !m.ShuttingDown() {
		_ = m.SetProperty(ctx, screenshotProperty, "wanted") // what follows reports a guest that does not answer
	}
	fmt.Fprint(s.Stderr, m.Warnings())
	if s.Command == nil {
		s.awaitAdbd(ctx, m)
		processes, err := m.Processes(ctx, false)
		if err != nil {
			return fmt.Errorf("reading the process tree: %w", err)
		}
		fmt.Fprintf(s.Stdout, "\n%s\n%s\n", formatTree(processes), m.Phases())
	}
	return use(m, lastLook)
}

// release stops a machine that is still running, in order if it has a disk to keep whole.
func (s Session) release(m *qemu.Machine) {
	defer m.Close()
	if s.Machine.Options.Data != "" && m.Responsive() {
		ctx, cancel := m.WhileProgressing(context.Background(), 10*time.Second)
		defer cancel()
		_ = m.PowerOff(ctx) // the journal covers a guest that will not
	}
}

func (s Session) awaitBoot(ctx context.Context, m *qemu.Machine) error {
	if port := s.Machine.Options.GDBPort; port != 0 {
		fmt.Fprintf(s.Stderr, "The machine waits for a debugger: gdb -ex 'target remote 127.0.0.1:%d'\n", port)
	}
	ctx, cancel := vm.WithLimit(ctx, s.Machine.Spec.BootLimit)
	defer cancel()
	if s.Command == nil {
		defer m.ShowBootLog(ctx, s.Stdout)()
	}
	return m.AwaitBoot(ctx)
}

// awaitAdbd gives adbd, which starts only after the boot, time to join the tree and, if it has a port, to listen.
func (s Session) awaitAdbd(ctx context.Context, m *qemu.Machine) {
	const enabled = "ro.adb.enabled"
	port := s.Machine.Options.ADBPort
	if port == 0 && cmp.Or(s.Machine.Options.Overlay.Props[enabled], s.Machine.Target.Properties[enabled]) != "1" {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, adbdLimit)
	defer cancel()
	// A script may have replaced it or held it up, and the system is of use without.
	_, _ = m.AwaitEvent(ctx, func(e control.Event) bool {
		return e.Name == "adbd" && (port == 0 || e.Phase != control.Begin)
	})
}

// runToEnd runs the command, or else the script, and powers off.
func (s Session) runToEnd(ctx context.Context, m *qemu.Machine, stdin io.Reader, lastLook func() error) (int, error) {
	args, what := []string{vm.Shell}, "the script on standard input"
	if s.Command != nil {
		args, what = append(args, "-c", *s.Command), "the command"
	}
	status, err := s.exec(ctx, m, stdin, args...)
	if m.StoppedByScript() && (status > 128 || err != nil) {
		return 0, fmt.Errorf("%s did not finish: %w", what, m.Wait(ctx))
	}
	if m.ShuttingDown() && status > 128 {
		status = 0 // it asked for the shutdown that killed it
	}
	switch {
	case errors.Is(err, vm.ErrPoweredOff), errors.Is(err, vm.ErrRebooted):
		return 0, nil
	case errors.Is(err, vm.ErrTimeout):
		return 0, m.ExplainSilence(fmt.Errorf("%w: the boot had completed, and %s was still running", err, what))
	case err != nil:
		return 0, m.Explain(fmt.Errorf("%s did not finish: %w", what, err))
	}
	m.Drain(ctx)
	// A resumed machine has no disk to leave in order. But if it is stopping already, init may have given up.
	if m.IsResumed() && !m.ShuttingDown() {
		return status, nil
	}
	_ = lastLook() // boot reports its error
	ctx, cancel := m.WhileProgressing(ctx, patience)
	defer cancel()
	if t := s.Machine.Target; t.SELinux != nil && t.Android != nil {
		m.Denials(ctx) // has the guest report those that only logd holds, while logd runs
	}
	if err := m.PowerOff(ctx); err != nil {
		return status, m.Explain(fmt.Errorf("%s exited %d, but the guest did not power off: %w", what, status, err))
	}
	return status, nil
}

// exec runs a program on the session's streams. It returns when ctx ends, even
// from a write to a pipe that nothing reads.
func (s Session) exec(ctx context.Context, m *qemu.Machine, stdin io.Reader, args ...string) (int, error) {
	var status int
	ended := make(chan error, 1)
	go func() {
		var err error
		status, err = m.Exec(ctx, control.Stdio{Stdin: stdin, Stdout: s.Stdout, Stderr: s.Stderr}, args...)
		ended <- err
	}()
	select {
	case err := <-ended:
		return status, err
	case <-ctx.Done():
		return 0, context.Cause(ctx)
	}
}

// attend keeps the guest at its user's disposal, and returns why that ended.
func (s Session) attend(ctx context.Context, m *qemu.Machine, console *terminal, script io.Reader) error {
	if port := s.Machine.Options.ADBPort; port != 0 {
		fmt.Fprintf(s.Stdout, "adb is ready: adb connect 127.0.0.1:%d\n", port)
	}
	var err error
	if console != nil {
		fmt.Fprintln(s.Stdout, "This is a root shell. Leave with `poweroff`, or with Ctrl-A x.")
		err = console.attach(ctx, m, s.Stdout)
	} else {
		// How the machine ends is reported, whatever becomes of the script.
		_, _ = s.exec(ctx, m, script, vm.Shell)
		err = m.Wait(ctx)
	}
	switch {
	case errors.Is(err, vm.ErrPoweredOff), errors.Is(err, vm.ErrRebooted):
		return err
	case errors.Is(err, errQuit), errors.Is(ctx.Err(), context.Canceled): // err is the cause, which may be anything
		return nil
	case errors.Is(err, vm.ErrTimeout):
		return m.ExplainSilence(fmt.Errorf("%w: the boot had completed, and the guest was still up", err))
	}
	return m.Explain(err)
}

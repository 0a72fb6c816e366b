package qemu

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
)

const (
	// BootLimit is how long a boot may take when no time limit was asked for.
	BootLimit = 2 * time.Minute

	adbdLimit     = 30 * time.Second
	shutdownLimit = 30 * time.Second
)

// ErrTimeout is the error of a [Session] that ran out of time.
var ErrTimeout = errors.New("timed out")

// A Session boots a machine and puts a user in it.
//
// With a Command it runs that and nothing else is printed. Otherwise it prints
// the boot log and the process tree, and then connects Stdin to a shell: the
// console's if Stdin is a terminal, or one that reads it as a script. After a
// command or a script the guest powers off, but a script leaves it up for adb.
type Session struct {
	Spec    Spec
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
	if s.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = withLimit(ctx, s.Timeout)
		defer cancel()
	}
	var script io.Reader
	tty := openTerminal(s.Stdin)
	if !isTerminal(s.Stdin) && s.Stdin != nil {
		script = s.Stdin
	}
	if s.Command != nil || tty == nil && s.Spec.ADBPort == 0 {
		err := s.boot(ctx, func(m *Machine) (err error) {
			status, err = s.runToEnd(ctx, m, script)
			return err
		})
		return status, err
	}

	for again := true; again && err == nil; script = nil {
		err = s.boot(ctx, func(m *Machine) error {
			err := s.attend(ctx, m, tty, script)
			if again = errors.Is(err, ErrRebooted); again || errors.Is(err, ErrPoweredOff) {
				fmt.Fprintf(s.Stdout, "\n%v\n", err)
				return nil
			}
			return err
		})
	}
	return 0, err
}

func withLimit(ctx context.Context, limit time.Duration) (context.Context, context.CancelFunc) {
	return context.WithTimeoutCause(ctx, limit, fmt.Errorf("%w after %v", ErrTimeout, limit))
}

// boot starts a machine, and calls use once it has booted.
func (s Session) boot(ctx context.Context, use func(*Machine) error) (err error) {
	m, err := Start(s.Spec)
	if err != nil {
		return err
	}
	defer s.release(m)
	if s.Screenshot != "" {
		m.lastLook = sync.OnceValue(func() error { return m.saveScreenshot(s.Screenshot) })
		go m.lookAtShutdown()
		defer func() { err = errors.Join(err, m.lastLook()) }()
	}
	defer s.listDenials(m)
	if err := s.awaitBoot(ctx, m); err != nil {
		return fmt.Errorf("the boot did not complete: %w", err)
	}
	if s.Screenshot != "" && !m.shuttingDown() {
		_ = m.SetProperty(ctx, screenshotProperty, "wanted") // what follows reports a guest that does not answer
	}
	fmt.Fprint(s.Stderr, formatPassed(m.Events()), formatLeftovers(m.Events()))
	if s.Command == nil {
		s.awaitAdbd(ctx, m)
		processes, err := m.Processes(ctx, false)
		if err != nil {
			return fmt.Errorf("reading the process tree: %w", err)
		}
		fmt.Fprintf(s.Stdout, "\n%s\n%s\n", formatTree(processes), formatPhases(m.Events()))
	}
	return use(m)
}

// release stops a machine that is still running, in order if it has a disk to keep whole.
func (s Session) release(m *Machine) {
	defer m.Close()
	if s.Spec.Data != "" && m.responsive() {
		ctx, cancel := withLimit(context.Background(), 10*time.Second)
		defer cancel()
		_ = m.PowerOff(ctx) // the journal covers a guest that will not
	}
}

func (s Session) awaitBoot(ctx context.Context, m *Machine) error {
	if s.Spec.GDBPort != 0 {
		fmt.Fprintf(s.Stderr, "The machine waits for a debugger: gdb -ex 'target remote 127.0.0.1:%d'\n", s.Spec.GDBPort)
	} else if s.Timeout == 0 {
		var cancel context.CancelFunc
		ctx, cancel = withLimit(ctx, BootLimit)
		defer cancel()
	}
	if s.Command == nil {
		defer showBootLog(ctx, m, s.Stdout)()
	}
	return m.AwaitBoot(ctx)
}

// awaitAdbd gives adbd, which starts only after the boot, time to join the tree and, if it has a port, to listen.
func (s Session) awaitAdbd(ctx context.Context, m *Machine) {
	if !s.Spec.hasAdbd {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, adbdLimit)
	defer cancel()
	// A script may have replaced it or held it up, and the system is of use without.
	_, _ = m.AwaitEvent(ctx, func(e Event) bool {
		return e.Name == "adbd" && (s.Spec.ADBPort == 0 || e.Phase != control.Begin)
	})
}

// runToEnd runs the command, or else the script, and powers off.
func (s Session) runToEnd(ctx context.Context, m *Machine, stdin io.Reader) (int, error) {
	args, what := []string{shell}, "the script on standard input"
	if s.Command != nil {
		args, what = append(args, "-c", *s.Command), "the command"
	}
	status, err := s.exec(ctx, m, stdin, args...)
	if m.shuttingDown() && status > 128 {
		status = 0 // it asked for the shutdown that killed it
	}
	switch {
	case errors.Is(err, ErrPoweredOff), errors.Is(err, ErrRebooted):
		return 0, nil
	case errors.Is(err, ErrTimeout):
		return 0, fmt.Errorf("%w: the boot had completed, and %s was still running", err, what)
	case err != nil:
		return 0, m.explain(fmt.Errorf("%s did not finish: %w", what, err))
	}
	if s.Spec.warmth.resumes() {
		return status, nil // it has no disk to leave in order
	}
	if m.lastLook != nil {
		_ = m.lastLook() // boot reports its error
	}
	ctx, cancel := withLimit(ctx, shutdownLimit)
	defer cancel()
	if s.Spec.hasSELinux && s.Spec.Android != "" {
		m.Denials(ctx) // has the guest report those that only logd holds, while logd runs
	}
	if err := m.PowerOff(ctx); err != nil {
		return status, m.explain(fmt.Errorf("%s exited %d, but the guest did not power off: %w", what, status, err))
	}
	return status, nil
}

// exec runs a program on the session's streams. It returns when ctx ends, even
// from a write to a pipe that nothing reads.
func (s Session) exec(ctx context.Context, m *Machine, stdin io.Reader, args ...string) (int, error) {
	var status int
	ended := make(chan error, 1)
	go func() {
		var err error
		status, err = m.Exec(ctx, Stdio{Stdin: stdin, Stdout: s.Stdout, Stderr: s.Stderr}, args...)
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
func (s Session) attend(ctx context.Context, m *Machine, tty *terminal, script io.Reader) error {
	if port := s.Spec.ADBPort; port != 0 {
		fmt.Fprintf(s.Stdout, "adb is ready: adb connect 127.0.0.1:%d\n", port)
	}
	var err error
	if tty != nil {
		fmt.Fprintln(s.Stdout, "This is a root shell. Leave with `poweroff`, or with Ctrl-A x.")
		err = tty.attach(ctx, m, s.Stdout)
	} else {
		// How the machine ends is reported, whatever becomes of the script.
		_, _ = s.exec(ctx, m, script, shell)
		err = m.Wait(ctx)
	}
	switch {
	case errors.Is(err, ErrPoweredOff), errors.Is(err, ErrRebooted):
		return err
	case errors.Is(err, errQuit), errors.Is(ctx.Err(), context.Canceled): // err is the cause, which may be anything
		return nil
	case errors.Is(err, ErrTimeout):
		return fmt.Errorf("%w: the boot had completed, and the guest was still up", err)
	}
	return m.explain(err)
}

package guestexec

import (
	"fmt"
	"os"
	"slices"

	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/internal/tty"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// Connect gives the program this process's standard streams, with a pty for those
// that are a terminal. restore gives the terminal its modes back.
func (j *Job) Connect() (stdio qemu.Stdio, restore func(), err error) {
	p := &j.program
	stdio = qemu.Stdio{Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr}
	for fd := range p.Terminal {
		p.Terminal[fd] = term.IsTerminal(fd)
	}
	if p.Terminal[0] && tty.InBackground(os.Stdin) {
		// Reading the terminal would stop this process, whether or not the program wants input.
		p.Terminal[0], stdio.Stdin = false, nil
	}
	if slices.Contains(p.Terminal[:], true) {
		p.Size, _ = terminalSize()
		if kind := os.Getenv("TERM"); kind != "" {
			p.Env = slices.Concat([]string{"TERM=" + kind}, p.Env)
		}
	}
	out, errOut := os.Stdout.Stat()
	diagnostics, errDiagnostics := os.Stderr.Stat()
	p.Merged = errOut == nil && errDiagnostics == nil && os.SameFile(out, diagnostics)

	// In a pipeline, the terminal is the other commands' too, and its modes must stay. So it is with a tracer.
	p.Raw = p.Terminal[0] && p.Terminal[1] && !p.Held
	if !p.Raw {
		return stdio, func() {}, nil
	}
	cooked, err := term.MakeRaw(0)
	if err != nil {
		return stdio, nil, fmt.Errorf("setting up the terminal: %w", err)
	}
	return stdio, func() { _ = term.Restore(0, cooked) }, nil // that fails only once the terminal is gone
}

func terminalSize() (size control.Size, isTerminal bool) {
	for fd := range 3 {
		if window, err := unix.IoctlGetWinsize(fd, unix.TIOCGWINSZ); err == nil {
			return control.Size{Rows: window.Row, Columns: window.Col}, true
		}
	}
	return control.Size{}, false
}

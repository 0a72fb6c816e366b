package session

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"time"

	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/internal/tty"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// escapeKey is Ctrl-A, which starts a command to the host here as it does in QEMU.
const escapeKey = 0x01

var errQuit = errors.New("quit from the keyboard")

// A terminal is the user's. It outlasts the machines of a guest that reboots.
type terminal struct {
	file *os.File
	keys chan []byte // closed when the user quits or hangs up
}

// openTerminal returns nil unless f is a terminal that this process may use:
// one in the background would be stopped for touching it.
func openTerminal(f *os.File) *terminal {
	if !tty.IsTerminal(f) || tty.InBackground(f) {
		return nil
	}
	return &terminal{file: f}
}

// attach starts the guest's console shell and joins the terminal to it, until
// the user quits or the machine stops.
func (t *terminal) attach(ctx context.Context, m *qemu.Machine, screen io.Writer) error {
	fd := tty.Descriptor(t.file)
	cooked, err := term.MakeRaw(fd)
	if err != nil {
		return fmt.Errorf("setting up the terminal: %w", err)
	}
	defer func() { _ = term.Restore(fd, cooked) }() // fails only once the terminal is gone
	if t.keys == nil {
		t.keys = make(chan []byte, 64)
		go t.readKeys()
	}
	keyboard := control.Keyboard{
		Terminal: m.AttachConsole(screen),
		Settle: func(deadline time.Time) {
			ctx, cancel := context.WithDeadline(ctx, deadline)
			defer cancel()
			_ = m.AwaitShell(ctx, deadline) // the key is sent in any case
		},
	}
	defer m.AttachConsole(nil)

	ctx, end := context.WithCancelCause(ctx)
	defer end(nil)
	go func() { end(t.startShell(ctx, m)) }()
	go func() { end(m.Wait(ctx)) }()
	for {
		select {
		case keys, ok := <-t.keys:
			if !ok {
				fmt.Fprint(screen, "\r\n")
				return errQuit
			}
			_, _ = keyboard.Write(keys) // Wait reports a machine that has stopped
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// startShell starts the console service, and keeps the console at the terminal's size until ctx ends.
func (t *terminal) startShell(ctx context.Context, m *qemu.Machine) error {
	resized := make(chan os.Signal, 1)
	signal.Notify(resized, unix.SIGWINCH)
	defer signal.Stop(resized)
	resize := func() {
		if columns, rows, err := term.GetSize(tty.Descriptor(t.file)); err == nil && columns > 0 {
			_ = m.ResizeConsole(ctx, rows, columns) // the shell works at any size
		}
	}
	resize()
	if err := m.SetProperty(ctx, "ctl.start", "console"); err != nil {
		return fmt.Errorf("starting the console's shell: %w", err)
	}
	for {
		select {
		case <-resized:
			resize()
		case <-ctx.Done():
			return nil
		}
	}
}

func (t *terminal) readKeys() {
	defer close(t.keys)
	var filter escapeFilter
	buf := make([]byte, 4096)
	for {
		n, err := t.file.Read(buf)
		keys, quit := filter.apply(buf[:n])
		if quit || err != nil {
			return
		}
		t.keys <- keys
	}
}

// An escapeFilter finds Ctrl-A x among keys. Ctrl-A twice gives one, and before
// any other key it is passed on, so that it still moves to the start of a line.
type escapeFilter struct{ escaped bool }

func (f *escapeFilter) apply(typed []byte) (keys []byte, quit bool) {
	for _, key := range typed {
		escaped := f.escaped
		f.escaped = !escaped && key == escapeKey
		switch {
		case f.escaped:
		case escaped && key == 'x':
			return keys, true
		case escaped && key != escapeKey:
			keys = append(keys, escapeKey, key)
		default:
			keys = append(keys, key)
		}
	}
	return keys, false
}

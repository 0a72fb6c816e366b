package guestexec

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/rc/printable"
	"github.com/zygoboot/zygoboot/tools/internal/ownerport"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// tracerPatience is how long a tracer may take over its last words, once the program has ended.
// strace would go on to follow what the program has left running.
const tracerPatience = 3 * time.Second

// A tracer runs strace or gdbserver beside the program, as root. The guest holds the program until it has attached.
type tracer struct {
	machine *qemu.Machine
	failed  chan error    // gets the reason if the program would be held for ever
	left    chan struct{} // closed once the tracer has ended
}

func newTracer(m *qemu.Machine) *tracer {
	return &tracer{machine: m, failed: make(chan error, 1), left: make(chan struct{})}
}

func (o Options) isTraced() bool { return o.Strace || o.DebugPort != 0 }

// attach traces a process until either has ended.
func (t *tracer) attach(ctx context.Context, o Options, pid int) {
	defer close(t.left)
	var err error
	if o.Strace {
		err = t.strace(ctx, pid)
	} else {
		err = t.serveDebugger(ctx, pid, o.DebugPort)
	}
	if err != nil {
		t.failed <- err
	}
}

// finish waits for the tracer's last words.
func (t *tracer) finish() {
	select {
	case <-t.left:
	case <-time.After(tracerPatience):
	}
}

func (t *tracer) run(ctx context.Context, args []string, diagnostics io.Writer) (control.Ending, error) {
	program := control.Program{Path: args[0], Args: args, Dir: "/", Merged: true}
	return t.machine.Run(ctx, program, qemu.Stdio{Stdout: diagnostics}, func(int) {})
}

func (t *tracer) strace(ctx context.Context, pid int) error {
	args := initramfs.Strace.Command("--follow-forks", "--quiet=attach", "--string-limit=256", "--attach="+strconv.Itoa(pid))
	exit, err := t.run(ctx, args, printableWriter{os.Stderr})
	if err == nil && exit.Status != 0 {
		return fmt.Errorf("strace exited %d", exit.Status)
	}
	return nil // if the machine has stopped, the program's own request says why
}

// A printableWriter shows text from the guest as it comes, since strace leaves a line open while its call blocks.
type printableWriter struct{ io.Writer }

func (w printableWriter) Write(p []byte) (int, error) {
	lines := strings.Split(string(p), "\n")
	for i, line := range lines {
		lines[i] = printable.String(line)
	}
	_, _ = io.WriteString(w.Writer, strings.Join(lines, "\n")) // the program runs on without a reader for its trace
	return len(p), nil
}

// serveDebugger opens the host's port only once gdbserver listens, so a debugger that tries too early is refused and tries again.
func (t *tracer) serveDebugger(ctx context.Context, pid, hostPort int) error {
	said, diagnostics := io.Pipe()
	defer said.Close()
	go func() {
		args := initramfs.GDBServer.Command("--once", "--attach", "127.0.0.1:0", strconv.Itoa(pid))
		_, err := t.run(ctx, args, diagnostics)
		diagnostics.CloseWithError(err)
	}()
	guestPort, err := awaitListening(said)
	if err != nil {
		return err
	}
	listener, err := ownerport.Listen("--gdb", hostPort)
	if err != nil {
		return err
	}
	defer listener.Close()
	tunnels := vm.NewTunnels(t.machine.Machine)
	defer tunnels.Close()
	// A debugger learns of a failure by the reset of its connection.
	go listener.Serve(func(conn *net.TCPConn) { _ = tunnels.Forward(ctx, conn, guestPort) })
	Note(fmt.Sprintf("waiting for a debugger; in gdb, type: target remote 127.0.0.1:%d", hostPort))

	_, _ = io.Copy(io.Discard, said) // the debugger is told all that matters
	tunnels.Drain(ctx)
	return nil
}

// awaitListening returns the port that gdbserver has chosen.
func awaitListening(gdbserver io.Reader) (port int, err error) {
	var before strings.Builder
	lines := bufio.NewScanner(gdbserver)
	for lines.Scan() {
		if number, ok := strings.CutPrefix(lines.Text(), "Listening on port "); ok {
			return strconv.Atoi(number)
		}
		fmt.Fprintln(&before, lines.Text())
	}
	return 0, errors.Join(errors.New("gdbserver did not start"+section("its last words", before.String())), lines.Err())
}

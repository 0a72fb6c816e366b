// Package vm runs one QEMU process, and talks to the system in it.
//
//	m, err := vm.Start(exec.Command("qemu-system-x86_64", args...), vm.Options{Linked: true})
//	defer m.Close()
//	err = m.AwaitBoot(ctx)
//
// Package qemu decides what the machine is. This one keeps a record of all that it says, and explains a boot that fails.
package vm

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/internal/qmp"
)

// A Machine is one boot of a running QEMU. Its methods may be called concurrently.
type Machine struct {
	qemu     *exec.Cmd
	keyboard io.WriteCloser
	link     *control.Conn
	monitor  *qmp.Monitor
	snapshot *Snapshot // that it resumes, or nil
	done     chan struct{}

	mu      sync.Mutex
	record  record
	changed chan struct{} // closed and replaced at each change to record
	screen  io.Writer     // where the console is shown, if anywhere
}

// Options say how the host is joined to a machine, besides its console, which must be QEMU's standard streams.
type Options struct {
	Linked   bool      // the command has a port on the chardev [LinkID], which Start adds
	BulkLink bool      // that port is no UART
	Snapshot *Snapshot // the command waits for this, which [Machine.Resume] gives it
	Cores    []int     // of the host's, to which QEMU must keep; nil for any
}

// LinkID names the chardev that is the host's end of the line to hostlink.
const LinkID = "link"

// Start runs QEMU's command. QEMU ends when the machine is closed or this process ends.
func Start(qemu *exec.Cmd, o Options) (*Machine, error) {
	m := &Machine{qemu: qemu, snapshot: o.Snapshot, record: o.Snapshot.record(), done: make(chan struct{}), changed: make(chan struct{})}
	link, theirs, err := qmp.SocketPair()
	if err != nil {
		return nil, err
	}
	defer theirs.Close()
	newConn := control.NewConn
	if o.BulkLink {
		newConn = control.NewBulkConn
	}
	m.link = newConn(link)
	if fd := Inherit(qemu, theirs); o.Linked {
		qemu.Args = append(qemu.Args, "-chardev", fmt.Sprintf("socket,id=%s,fd=%d", LinkID, fd))
	}
	monitor, theirs, err := qmp.SocketPair()
	if err != nil {
		return nil, errors.Join(err, link.Close())
	}
	defer theirs.Close()
	m.monitor = qmp.New(monitor)
	qemu.Args = append(qemu.Args, "-chardev", fmt.Sprintf("socket,id=qmp,fd=%d", Inherit(qemu, theirs)), "-mon", "qmp,mode=control")

	started := make(chan error)
	go m.supervise(link, o.Cores, started)
	if err := <-started; err != nil {
		return nil, fmt.Errorf("starting QEMU: %w", err)
	}
	return m, nil
}

// Inherit passes an open file on to QEMU, and returns its descriptor there.
func Inherit(qemu *exec.Cmd, f *os.File) (fd int) {
	const firstExtraFD = 3
	qemu.ExtraFiles = append(qemu.ExtraFiles, f)
	return firstExtraFD + len(qemu.ExtraFiles) - 1
}

// supervise runs QEMU, and marks the machine stopped once all that it sent has been recorded.
func (m *Machine) supervise(link io.Closer, cores []int, started chan<- error) {
	defer link.Close()
	defer m.monitor.Close()
	// The kernel sends Pdeathsig when the parent thread ends, so this one must last.
	// It is never unlocked, and so ends with the machine, since it may be bound to some cores.
	runtime.LockOSThread()
	if err := keepTo(cores); err != nil {
		started <- err
		return
	}
	m.qemu.SysProcAttr = cmp.Or(m.qemu.SysProcAttr, &syscall.SysProcAttr{})
	m.qemu.SysProcAttr.Pdeathsig = syscall.SIGKILL
	// In a group of its own QEMU misses the terminal's signals, which are ours to act on.
	m.qemu.SysProcAttr.Setpgid = true
	var stderr bytes.Buffer
	m.qemu.Stdout, m.qemu.Stderr = consoleWriter{m}, &stderr
	m.qemu.WaitDelay = time.Second // for a wrapper script's children, which may hold the pipes
	var err error
	if m.keyboard, err = m.qemu.StdinPipe(); err == nil {
		err = m.qemu.Start()
	}
	started <- err
	if err != nil {
		return
	}

	var listening sync.WaitGroup
	listen := m.link.Listen
	if m.IsResumed() {
		listen = m.link.ListenOn
	}
	listening.Go(func() {
		err := listen(func(notice control.Message) { m.update(func(r *record) { r.addNotice(notice) }) })
		if !errors.Is(err, control.ErrClosed) {
			m.update(func(r *record) { r.linkErr = err })
		}
	})
	if err = m.qemu.Wait(); err != nil {
		err = fmt.Errorf("QEMU ended (%w)\n%s", err, indent(stderr.String()))
	}
	cut := time.AfterFunc(time.Second, func() { _ = link.Close() })
	listening.Wait()
	cut.Stop()
	m.update(func(r *record) { r.stopped, r.qemuErr = true, err })
	close(m.done)
}

// keepTo binds this thread, and so the processes that it starts, to those cores of the host.
func keepTo(cores []int) error {
	if cores == nil {
		return nil
	}
	var set unix.CPUSet
	for _, core := range cores {
		set.Set(core)
	}
	return os.NewSyscallError("sched_setaffinity", unix.SchedSetaffinity(0, &set))
}

type consoleWriter struct{ m *Machine }

func (w consoleWriter) Write(p []byte) (int, error) {
	var screen io.Writer
	w.m.update(func(r *record) {
		r.addConsole(p)
		screen = w.m.screen
	})
	if screen != nil {
		_, _ = screen.Write(p) // the machine runs on without its screen
	}
	return len(p), nil
}

func (m *Machine) update(change func(*record)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	change(&m.record)
	close(m.changed)
	m.changed = make(chan struct{})
}

// await returns the error of check once that says it is finished, or the cause of ctx's end.
func (m *Machine) await(ctx context.Context, check func(*record) (finished bool, err error)) error {
	for {
		m.mu.Lock()
		finished, err := check(&m.record)
		changed := m.changed
		m.mu.Unlock()
		if finished {
			return err
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// AwaitBoot waits for sys.boot_completed=1, and for init to have run the boot's
// own triggers. If the boot fails or ctx ends first, the error says what died
// or what init was waiting for.
func (m *Machine) AwaitBoot(ctx context.Context) error {
	err := m.await(ctx, func(r *record) (bool, error) {
		if r.completed && !r.unsettled {
			return true, nil
		}
		err := r.failure()
		return err != nil, err
	})
	return m.Explain(err)
}

// AwaitEvent waits for an event, past or future, that match accepts. match sees each once, in order.
func (m *Machine) AwaitEvent(ctx context.Context, match func(control.Event) bool) (control.Event, error) {
	for seen := 0; ; {
		var fresh []control.Event
		err := m.await(ctx, func(r *record) (bool, error) {
			if fresh = r.events[seen:]; len(fresh) == 0 && r.stopped {
				return true, r.whyStopped()
			}
			return len(fresh) > 0, nil
		})
		if err != nil {
			return control.Event{}, err
		}
		if i := slices.IndexFunc(fresh, match); i >= 0 {
			return fresh[i], nil
		}
		seen += len(fresh)
	}
}

// AwaitConsole waits until the console has shown text. It needs no link.
func (m *Machine) AwaitConsole(ctx context.Context, text string) error {
	return m.Explain(m.await(ctx, func(r *record) (bool, error) {
		if bytes.Contains(r.console, []byte(text)) {
			return true, nil
		} else if r.stopped || r.panicked != "" {
			return true, r.whyStopped()
		}
		return false, nil
	}))
}

// Events returns the events so far.
func (m *Machine) Events() []control.Event {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Clone(m.record.events)
}

// Console returns what the console has shown, or the last megabyte or so of it.
func (m *Machine) Console() string {
	m.mu.Lock()
	defer m.mu.Unlock()
	return strings.ReplaceAll(string(m.record.console), "\r\n", "\n")
}

// AttachConsole shows the console on screen from now on, and returns its keyboard.
func (m *Machine) AttachConsole(screen io.Writer) (keyboard io.Writer) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.screen = screen
	return m.keyboard
}

// Monitor returns QEMU's monitor.
func (m *Machine) Monitor() *qmp.Monitor { return m.monitor }

// Done is closed once the machine has stopped.
func (m *Machine) Done() <-chan struct{} { return m.done }

// Close stops the machine at once, as pulling its plug would.
func (m *Machine) Close() {
	select {
	case <-m.done:
	default:
		_ = syscall.Kill(-m.qemu.Process.Pid, syscall.SIGKILL) // it may have just ended
		<-m.done
	}
}

package qemu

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

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/internal/qemuhost"
)

// A Machine is one boot of a running QEMU. Its methods may be called concurrently.
type Machine struct {
	qemu      *exec.Cmd
	keyboard  io.WriteCloser
	link      *control.Conn
	monitor   *monitor // if it has a screen, or is to be saved or resumed
	hasScreen bool
	done      chan struct{}
	enter     func(context.Context) error // readies a booted machine for use, once
	lastLook  func() error                // saves a session's screenshot, once

	mu      sync.Mutex
	record  record
	changed chan struct{} // closed and replaced at each change to record
	screen  io.Writer     // where the console is shown, if anywhere
}

// Start starts a machine. QEMU ends when the machine is closed or this process ends.
func Start(spec Spec) (*Machine, error) {
	path, err := qemuhost.Find(spec.Arch)
	err = cmp.Or(err, checkPort("adb", spec.ADBPort), checkPort("gdb", spec.GDBPort), checkPort("VNC", spec.Viewer.VNCPort))
	if err != nil {
		return nil, err
	}
	compressed, err := spec.fitRamdisk()
	if err != nil {
		return nil, err
	}
	defer compressed.Close()
	m := &Machine{qemu: exec.Command(path), done: make(chan struct{}), changed: make(chan struct{})}
	ours, theirs, err := socketPair()
	if err != nil {
		return nil, err
	}
	defer theirs.Close()
	m.qemu.Env = environ()
	m.link = control.NewConn(ours)
	inherit := func(f *os.File) int {
		const firstExtraFD = 3
		m.qemu.ExtraFiles = append(m.qemu.ExtraFiles, f)
		return firstExtraFD + len(m.qemu.ExtraFiles) - 1
	}
	h := probeHost(spec.Arch)
	h.linkFD = inherit(theirs)
	for _, f := range spec.scratch {
		spec.rename(scratchPath(f), fmt.Sprintf("/proc/self/fd/%d", inherit(f)))
	}
	m.hasScreen = spec.hasScreen()
	if spec.warmth.memory != "" || m.hasScreen {
		m.monitor, err = newMonitor()
		if err != nil {
			return nil, errors.Join(err, ours.Close())
		}
		defer m.monitor.theirs.Close()
		h.qmpFD = inherit(m.monitor.theirs)
	}
	m.qemu.Args = spec.command(h)
	m.record = spec.warmth.record()
	m.enter = m.entrance(spec)

	started := make(chan error)
	go m.supervise(spec, ours, started)
	if err := <-started; err != nil {
		return nil, fmt.Errorf("starting QEMU: %w", err)
	}
	return m, nil
}

// entrance returns what is done between a boot and the machine's use.
func (m *Machine) entrance(spec Spec) func(context.Context) error {
	var once sync.Once
	var err error
	return func(ctx context.Context) error {
		once.Do(func() {
			if spec.warmth.resumes() {
				err = m.resume(ctx, spec.warmth)
			}
			if err == nil && len(spec.shares) > 0 {
				err = m.request(ctx, func() error { return m.link.Mount(ctx, spec.mounts()) })
			}
		})
		return err
	}
}

// supervise runs QEMU, and marks the machine stopped once all that it sent has been recorded.
func (m *Machine) supervise(spec Spec, link io.Closer, started chan<- error) {
	defer link.Close()
	defer m.monitor.close()
	// The kernel sends Pdeathsig when the parent thread ends, so this one must last.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	// In a group of its own QEMU misses the terminal's signals, which are ours to act on.
	m.qemu.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL, Setpgid: true}
	if spec.shareOwner != nil {
		ownAs(m.qemu.SysProcAttr, *spec.shareOwner)
	}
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
	if spec.warmth.resumes() {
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
// or what init was waiting for. It then mounts the shares. A resumed machine
// runs only once this has been called.
func (m *Machine) AwaitBoot(ctx context.Context) error {
	err := m.await(ctx, func(r *record) (bool, error) {
		if r.completed && !r.unsettled {
			return true, nil
		}
		err := r.failure()
		return err != nil, err
	})
	if err != nil {
		return m.explain(err)
	}
	return m.enter(ctx)
}

// AwaitEvent waits for an event, past or future, that match accepts. match sees each once, in order.
func (m *Machine) AwaitEvent(ctx context.Context, match func(Event) bool) (Event, error) {
	for seen := 0; ; {
		var fresh []Event
		err := m.await(ctx, func(r *record) (bool, error) {
			if fresh = r.events[seen:]; len(fresh) == 0 && r.stopped {
				return true, r.whyStopped()
			}
			return len(fresh) > 0, nil
		})
		if err != nil {
			return Event{}, err
		}
		if i := slices.IndexFunc(fresh, match); i >= 0 {
			return fresh[i], nil
		}
		seen += len(fresh)
	}
}

// AwaitConsole waits until the console has shown text. It needs no link.
func (m *Machine) AwaitConsole(ctx context.Context, text string) error {
	return m.explain(m.await(ctx, func(r *record) (bool, error) {
		if bytes.Contains(r.console, []byte(text)) {
			return true, nil
		} else if r.stopped || r.panicked != "" {
			return true, r.whyStopped()
		}
		return false, nil
	}))
}

// Events returns the events so far.
func (m *Machine) Events() []Event {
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

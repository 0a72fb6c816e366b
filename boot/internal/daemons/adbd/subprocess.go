package adbd

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/terminal"
	"github.com/zygoboot/zygoboot/internal/control"
)

// A subprocess is a shell in a session of its own, and adbd's ends of its
// standard descriptors.
type subprocess struct {
	cmd    *exec.Cmd
	stdin  *os.File
	stdout *output
	stderr *os.File      // nil if errors go with the output
	pty    *os.File      // the master; nil for pipes
	fed    chan struct{} // holds a token once more input has been written
}

func startSubprocess(shell string, r shellRequest) (*subprocess, error) {
	cmd := exec.Command(shell)
	if r.command != "" {
		cmd.Args = append(cmd.Args, "-c", r.command)
	}
	cmd.Dir = "/"
	cmd.Env = append(os.Environ(), "HOME=/", "LOGNAME="+userName(), "USER="+userName(), "SHELL="+shell, "TERM="+r.term, "TMPDIR=/data/local/tmp")
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: r.pty}
	p := &subprocess{cmd: cmd, fed: make(chan struct{}, 1)}
	theirs, err := p.connect(r)
	if err == nil {
		cmd.Stdin, cmd.Stdout, cmd.Stderr = theirs[0], theirs[1], theirs[2]
		err = cmd.Start()
	}
	for _, f := range theirs {
		f.Close()
	}
	if err != nil {
		p.close()
		return nil, err
	}
	return p, nil
}

// connect makes the standard descriptors and returns the child's ends.
func (p *subprocess) connect(r shellRequest) (theirs [3]*os.File, err error) {
	if r.pty {
		master, slave, err := terminal.OpenPty()
		if err != nil {
			return theirs, err
		}
		p.pty = master
		p.stdin = master
		p.stdout = &output{file: master, endsWithShell: true}
		return [3]*os.File{slave, slave, slave}, nil
	}
	var errIn, errOut, errErr error
	theirs[0], p.stdin, errIn = os.Pipe()
	// Android gives the older shell service a pty even for a command, so that ends with its shell too.
	p.stdout = &output{endsWithShell: !r.protocol && !r.exec}
	p.stdout.file, theirs[1], errOut = os.Pipe()
	theirs[2] = theirs[1]
	if r.protocol {
		p.stderr, theirs[2], errErr = os.Pipe()
	}
	return theirs, cmp.Or(errIn, errOut, errErr)
}

// input returns where the client's input goes. On a terminal it is keys, of which none may be lost.
func (p *subprocess) input() io.Writer {
	if p.pty == nil {
		return p.stdin
	}
	settle := func(deadline time.Time) { terminal.Settle(p.cmd.Process.Pid, deadline) }
	return &control.Keyboard{Terminal: p.pty, Settle: settle}
}

func (p *subprocess) wait() (status byte) {
	_ = p.cmd.Wait() // the state says how it ended
	if p.stdout.endsWithShell {
		p.stdout.drain()
	}
	if p.cmd.ProcessState == nil {
		return exitCannotRun
	}
	return exitStatus(p.cmd.ProcessState)
}

// hangUp does to the shell's whole group what a terminal does as it closes.
func (p *subprocess) hangUp() {
	_ = unix.Kill(-p.cmd.Process.Pid, unix.SIGHUP)
	_ = unix.Kill(-p.cmd.Process.Pid, unix.SIGCONT) // a stopped process acts on no other signal
}

// closeStdin leaves a terminal alone: it cannot be closed in one direction.
func (p *subprocess) closeStdin() {
	if p.pty == nil {
		p.stdin.Close()
	}
}

func (p *subprocess) closeOutputs() {
	if p.stdout != nil {
		p.stdout.file.Close()
	}
	p.stderr.Close()
}

func (p *subprocess) close() {
	p.stdin.Close()
	p.closeOutputs()
}

// resize takes "ROWSxCOLUMNS,WIDTHxHEIGHT".
func (p *subprocess) resize(text string) {
	var size unix.Winsize
	if _, err := fmt.Sscanf(text, "%dx%d,%dx%d", &size.Row, &size.Col, &size.Xpixel, &size.Ypixel); err != nil || p.pty == nil {
		return
	}
	_ = terminal.Resize(p.pty, size) // the shell may have just ended
}

// An output reads what a subprocess writes.
type output struct {
	file *os.File
	// endsWithShell means that a job that the shell left behind is not waited for.
	endsWithShell bool
}

// drain makes Read give what is there without waiting for more.
func (o *output) drain() { _ = o.file.SetReadDeadline(time.Now()) }

func (o *output) Read(b []byte) (n int, err error) {
	n, err = o.file.Read(b)
	if !errors.Is(err, os.ErrDeadlineExceeded) {
		return n, err
	}
	raw, err := o.file.SyscallConn()
	if err == nil {
		err = raw.Control(func(fd uintptr) { n, _ = unix.Read(int(fd), b) })
	}
	if n <= 0 {
		return 0, cmp.Or(err, io.EOF)
	}
	return n, nil
}

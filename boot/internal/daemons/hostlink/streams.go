package hostlink

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/terminal"
	"github.com/zygoboot/zygoboot/internal/control"
)

// streams are the two ends of a program's standard input, output and error.
// Several of them may be the same file.
type streams struct {
	ours, theirs [3]*os.File
	master       *os.File // of the pty, if there is one
}

func openStreams(p control.Program) (s streams, err error) {
	var slave *os.File
	if slices.Contains(p.Terminal[:], true) {
		s.master, slave, err = openPty(p)
	}
	for fd := 0; fd < len(s.ours) && err == nil; fd++ {
		switch {
		case p.Terminal[fd]:
			s.ours[fd], s.theirs[fd] = s.master, slave
		case fd == 0:
			s.theirs[fd], s.ours[fd], err = widePipe()
		case fd == 2 && p.Merged:
			s.ours[fd], s.theirs[fd] = s.ours[1], s.theirs[1]
		default:
			s.ours[fd], s.theirs[fd], err = widePipe()
		}
	}
	if err != nil {
		closeAll(slices.Concat(s.ours[:], s.theirs[:], []*os.File{s.master, slave})...)
	}
	return s, err
}

// widePipe returns a pipe with room for several messages, so that neither end has to be woken for each.
func widePipe() (r, w *os.File, err error) {
	const room = 512 << 10
	if r, w, err = os.Pipe(); err != nil {
		return nil, nil, err
	}
	raw, _ := r.SyscallConn() // it fails only for a nil file
	_ = raw.Control(func(fd uintptr) {
		_, _ = unix.FcntlInt(fd, unix.F_SETPIPE_SZ, room) // a narrow pipe is only slower
	})
	return r, w, nil
}

func openPty(p control.Program) (master, slave *os.File, err error) {
	master, slave, err = terminal.OpenPty()
	if err != nil {
		return nil, nil, err
	}
	// On a terminal that has just been made, none of these can fail.
	_ = terminal.Resize(master, unix.Winsize{Row: p.Size.Rows, Col: p.Size.Columns})
	if modes, err := unix.IoctlGetTermios(int(slave.Fd()), unix.TCGETS); err == nil && !p.Raw {
		modes.Lflag &^= unix.ECHO | unix.ISIG
		modes.Oflag &^= unix.OPOST
		_ = unix.IoctlSetTermios(int(slave.Fd()), unix.TCSETS, modes)
	}
	return master, slave, nil
}

// outputs returns what the program writes to, by the kind of message that carries it.
func (s streams) outputs() map[control.Type]*os.File {
	outputs := map[control.Type]*os.File{control.Stdout: s.ours[1]}
	if s.ours[2] != s.ours[1] {
		outputs[control.Stderr] = s.ours[2]
	}
	return outputs
}

// input returns where the program's input goes.
func (s streams) input(p control.Program, session int) io.WriteCloser {
	if !p.Terminal[0] {
		return quietly(s.ours[0])
	}
	settle := func(deadline time.Time) { terminal.Settle(session, deadline) }
	return ptyInput{&control.Keyboard{Terminal: s.master, Settle: settle}, s.master}
}

// A ptyInput ends with Ctrl-D, since a terminal cannot be closed in one direction.
type ptyInput struct {
	io.Writer
	master *os.File
}

func (in ptyInput) Close() error {
	_, err := in.master.Write([]byte{0x04})
	return err
}

// ptys are the terminals of the programs that are running, by pid.
type ptys struct {
	mu      sync.Mutex
	masters map[string]*os.File
}

func (p *ptys) add(pid int, master *os.File) (remove func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.masters == nil {
		p.masters = map[string]*os.File{}
	}
	key := strconv.Itoa(pid)
	p.masters[key] = master
	return func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		delete(p.masters, key)
		closeAll(master)
	}
}

func (p *ptys) resize(pid string, size unix.Winsize) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.masters[pid] == nil {
		return fmt.Errorf("process %s has no pty", pid)
	}
	return terminal.Resize(p.masters[pid], size)
}

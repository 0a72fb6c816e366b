package hostlink

import (
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/control"
)

// initEnviron is where init keeps what scripts have exported. hostlink's own
// environment dates from before the first script ran.
const initEnviron = "/dev/environ"

// execute runs a program with its standard streams on s, and returns when the
// program has exited, even if it left children that hold those streams. It is
// killed if ctx ends or the host hangs up.
func (srv *server) execute(ctx context.Context, p control.Program, s *control.Stream) (control.Ending, error) {
	streams, err := openStreams(p)
	if err != nil {
		return control.Ending{}, err
	}
	child, err := srv.start(p, streams.theirs)
	closeAll(streams.theirs[:]...)
	if err != nil {
		closeAll(streams.ours[:]...)
		return control.Ending{}, err
	}
	defer child.release()
	pid := child.pid
	kill := func() { _ = unix.Kill(-pid, unix.SIGKILL) }
	defer context.AfterFunc(ctx, kill)()
	defer context.AfterFunc(s.Context(), kill)()
	if streams.master != nil {
		defer srv.ptys.add(pid, streams.master)()
	}
	_ = s.Send(control.Message{Type: control.Started, Body: []byte(strconv.Itoa(pid))}) // a host that has hung up kills it

	input := streams.input(p, child.session())
	defer input.Close()
	go receiveInput(input, s)
	var sending sync.WaitGroup
	outputs := streams.outputs()
	for kind, output := range outputs {
		sending.Go(func() { sendOutput(s.Writer(kind), output) })
	}

	exit, err := waitFor(pid)
	for _, output := range outputs {
		_ = output.SetReadDeadline(time.Now()) // one that has ended is closed already, and needs no deadline
	}
	sending.Wait()
	return exit, err
}

// environ returns what init gives its services, with variables over it.
func environ(variables []string) []string {
	env := os.Environ()
	if exported, err := os.ReadFile(initEnviron); err == nil {
		env = strings.FieldsFunc(string(exported), func(r rune) bool { return r == 0 })
	}
	env = append(env, variables...)
	// Only the last value of a name is kept.
	slices.Reverse(env)
	seen := map[string]bool{}
	env = slices.DeleteFunc(env, func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		isReplaced := seen[name]
		seen[name] = true
		return isReplaced
	})
	slices.Reverse(env)
	return env
}

func waitFor(pid int) (control.Ending, error) {
	var status unix.WaitStatus
	for {
		_, err := unix.Wait4(pid, &status, 0, nil)
		switch {
		case errors.Is(err, unix.EINTR):
		case err != nil:
			return control.Ending{}, os.NewSyscallError("wait4", err)
		case status.Signaled():
			return control.Ending{Status: 128 + int(status.Signal()), Signal: int(status.Signal())}, nil
		default:
			return control.Ending{Status: status.ExitStatus()}, nil
		}
	}
}

func receiveInput(stdin io.WriteCloser, s *control.Stream) {
	defer stdin.Close()
	for {
		m, err := s.Receive()
		if err != nil || len(m.Body) == 0 {
			return
		}
		if _, err := stdin.Write(m.Body); err != nil {
			return
		}
	}
}

// sendOutput copies pipe to w until it ends, or until its deadline says that
// the command has exited and what the pipe then holds has been copied.
func sendOutput(w io.Writer, pipe *os.File) {
	_, err := io.Copy(w, pipe)
	if !errors.Is(err, os.ErrDeadlineExceeded) {
		closeAll(pipe)
		return
	}
	_ = pipe.SetReadDeadline(time.Time{})
	_, _ = io.Copy(w, io.LimitReader(unread{pipe}, largestPipe)) // fails only if the host has hung up
	go func() {
		// Closing the pipe would kill the command's background jobs at their next write.
		_, _ = io.Copy(io.Discard, pipe)
		closeAll(pipe)
	}()
}

// largestPipe keeps a job that never stops writing from holding up its command's end.
const largestPipe = 1 << 20

// An unread reads a pipe or a pty without waiting for more.
type unread struct{ file *os.File }

func (u unread) Read(b []byte) (n int, err error) {
	if raw, err := u.file.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { n, _ = unix.Read(int(fd), b) })
	}
	if n <= 0 {
		return 0, io.EOF
	}
	return n, nil
}

func closeAll(files ...*os.File) {
	for _, f := range files {
		_ = f.Close() // nothing was buffered
	}
}

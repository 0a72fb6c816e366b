package hostlink

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"strings"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/control"
)

// initEnviron is where init keeps what scripts have exported. hostlink's own
// environment dates from before the first script ran.
const initEnviron = "/dev/environ"

// execute runs a command with its standard streams on s, and returns when the
// command has exited, even if it left children that hold those streams. It is
// killed if ctx ends or the host hangs up.
func execute(ctx context.Context, args []string, s *control.Stream) (status int, err error) {
	inR, inW, errIn := os.Pipe()
	outR, outW, errOut := os.Pipe()
	errR, errW, errErr := os.Pipe()
	var pid int
	if err = cmp.Or(errIn, errOut, errErr); err == nil {
		pid, err = syscall.ForkExec(args[0], args, &syscall.ProcAttr{
			Dir:   "/",
			Env:   environ(),
			Files: []uintptr{inR.Fd(), outW.Fd(), errW.Fd()},
			Sys:   &syscall.SysProcAttr{Setsid: true},
		})
	}
	closeAll(inR, outW, errW)
	if err != nil {
		closeAll(inW, outR, errR)
		return 0, &os.PathError{Op: "running", Path: args[0], Err: err}
	}
	defer inW.Close()
	kill := func() { _ = unix.Kill(-pid, unix.SIGKILL) }
	defer context.AfterFunc(ctx, kill)()
	defer context.AfterFunc(s.Context(), kill)()

	go receiveInput(inW, s)
	var outputs sync.WaitGroup
	outputs.Go(func() { sendOutput(s.Writer(control.Stdout), outR) })
	outputs.Go(func() { sendOutput(s.Writer(control.Stderr), errR) })

	status, err = waitFor(pid)
	// A pipe that has ended is closed already, and needs no deadline.
	_ = outR.SetReadDeadline(time.Now())
	_ = errR.SetReadDeadline(time.Now())
	outputs.Wait()
	return status, err
}

func environ() []string {
	exported, err := os.ReadFile(initEnviron)
	if err != nil {
		return os.Environ()
	}
	return strings.FieldsFunc(string(exported), func(r rune) bool { return r == 0 })
}

func waitFor(pid int) (int, error) {
	var status unix.WaitStatus
	for {
		_, err := unix.Wait4(pid, &status, 0, nil)
		switch {
		case errors.Is(err, unix.EINTR):
		case err != nil:
			return 0, os.NewSyscallError("wait4", err)
		case status.Signaled():
			return 128 + int(status.Signal()), nil
		default:
			return status.ExitStatus(), nil
		}
	}
}

func receiveInput(stdin *os.File, s *control.Stream) {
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
	_, _ = io.CopyN(w, pipe, unread(pipe)) // fails only if the host has hung up
	go func() {
		// Closing the pipe would kill the command's background jobs at their next write.
		_, _ = io.Copy(io.Discard, pipe)
		closeAll(pipe)
	}()
}

func unread(pipe *os.File) int64 {
	var n uint32
	if raw, err := pipe.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { n, _ = unix.IoctlGetUint32(int(fd), unix.TIOCINQ) })
	}
	return int64(n)
}

func closeAll(files ...*os.File) {
	for _, f := range files {
		_ = f.Close() // nothing was buffered
	}
}

package hostlink

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/procfs"
	"github.com/zygoboot/zygoboot/internal/control"
)

// A leader is a copy of this binary that starts a program which needs more than a fork can give: a
// session with a terminal, or an app's limits. It leads that session for as long as the program runs.
// The program is hostlink's child and not the leader's, so hostlink learns how it ends.
type leader struct {
	pid int
}

// leadArgument makes hostlink a leader.
const leadArgument = "--lead"

// The descriptors that a leader has after the program's standard streams.
const (
	requestFD = 3 // it reads the program from this one
	answerFD  = 4 // and writes the program's pid, or else an error, to this one
)

func startLed(p control.Program, stdio [3]*os.File, sys *syscall.SysProcAttr) (child, error) {
	theirRequest, request, err := os.Pipe()
	if err != nil {
		return child{}, err
	}
	defer request.Close()
	answer, theirAnswer, err := os.Pipe()
	if err != nil {
		closeAll(theirRequest)
		return child{}, err
	}
	defer answer.Close()

	sys.Setsid = true
	if fd := slices.Index(p.Terminal[:], true); fd >= 0 {
		sys.Setctty, sys.Ctty = true, fd
	}
	files := []uintptr{stdio[0].Fd(), stdio[1].Fd(), stdio[2].Fd(), requestFD: theirRequest.Fd(), answerFD: theirAnswer.Fd()}
	pid, err := syscall.ForkExec("/proc/self/exe", []string{"hostlink", leadArgument}, &syscall.ProcAttr{Files: files, Sys: sys})
	closeAll(theirRequest, theirAnswer)
	if err != nil {
		return child{}, fmt.Errorf("starting the leader of a session: %w", err)
	}

	c := child{leader: &leader{pid}}
	_, _ = request.Write(p.Marshal()) // a leader that has died gives no answer
	closeAll(request)
	said, _ := io.ReadAll(answer)
	if c.pid, err = strconv.Atoi(string(said)); err != nil {
		c.leader.reapFailed()
		c.leader.end()
		return child{}, errors.New(cmp.Or(string(said), "the leader of the program's session died"))
	}
	return c, nil
}

// reapFailed reaps a child that could not execute its program. The leader never learnt its pid.
func (l *leader) reapFailed() {
	pids, _ := procfs.Proc.PIDs() // without /proc there is no leader
	for _, pid := range pids {
		if session, err := unix.Getsid(pid); err == nil && session == l.pid && pid != l.pid {
			_ = unix.Kill(pid, unix.SIGKILL)
			_, _ = waitFor(pid)
		}
	}
}

func (l *leader) end() {
	_ = unix.Kill(l.pid, unix.SIGKILL) // it is there until it has been waited for
	_, _ = waitFor(l.pid)
}

// lead is the whole life of a leader, which hostlink ends.
func lead() {
	runtime.LockOSThread() // a mount namespace is one thread's, and its children's
	unix.CloseOnExec(requestFD)
	unix.CloseOnExec(answerFD)
	answer := os.NewFile(answerFD, "answer")
	if pid, err := startAsLeader(); err != nil {
		fmt.Fprint(answer, err)
	} else {
		fmt.Fprint(answer, pid)
	}
	// The streams must end when the program closes them.
	closeAll(os.Stdin, os.Stdout, os.Stderr, answer)
	for {
		_ = unix.Pause()
	}
}

func startAsLeader() (pid int, err error) {
	request, err := io.ReadAll(os.NewFile(requestFD, "request"))
	if err != nil {
		return 0, err
	}
	p, err := control.ParseProgram(request)
	if err != nil {
		return 0, err
	}
	sys := &syscall.SysProcAttr{Cloneflags: unix.CLONE_PARENT, Setpgid: true}
	if fd := slices.Index(p.Terminal[:], true); fd >= 0 {
		sys.Foreground, sys.Ctty = true, fd
	}
	if !isApp(p) {
		sys.Credential = credential(p)
	} else if err := becomeApp(credential(p)); err != nil {
		return 0, fmt.Errorf("giving the program an app's limits: %w", err)
	}
	return forkExec(p, [3]*os.File{os.Stdin, os.Stdout, os.Stderr}, sys)
}

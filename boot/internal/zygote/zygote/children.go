package zygote

import (
	"errors"
	"fmt"
	"os"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/zygote/zygotechild"
)

// A child is a process that the zygote has to reap.
type child struct {
	pid          int
	name         string
	cgroup       zygotechild.Cgroup
	systemServer bool
}

// adopt watches a new child through a pidfd, since SIGCHLD would take a thread
// for os/signal. A child that cannot be watched is killed.
func (z *zygote) adopt(pid int) (*child, error) {
	ch := &child{pid: pid, name: poolName}
	fd, err := unix.PidfdOpen(pid, 0)
	if err != nil {
		err = os.NewSyscallError("pidfd_open", err)
	} else if err = z.loop.watch(fd, func() { z.reap(ch, fd) }); err != nil {
		unix.Close(fd)
	}
	if err != nil {
		_ = unix.Kill(pid, unix.SIGKILL) // it exists until it is reaped
		_, _ = unix.Wait4(pid, nil, 0, nil)
		return nil, err
	}
	return ch, nil
}

// assign records what a child has been told to become.
func (z *zygote) assign(ch *child, spec *zygotechild.Spec) {
	ch.name, ch.systemServer = spec.Name(), spec.SystemServer
	ch.cgroup = z.parent.Cgroup.Child(int(spec.UID.Value), ch.pid)
}

func (z *zygote) reap(ch *child, pidfd int) {
	var status unix.WaitStatus
	if pid, err := unix.Wait4(ch.pid, &status, unix.WNOHANG, nil); pid == 0 || errors.Is(err, unix.EINTR) {
		// A debugger has yet to let go of it, and the pidfd stays readable meanwhile.
		z.loop.unwatch(pidfd)
		z.loop.schedule(new(timer), 50*time.Millisecond, func() { z.reap(ch, pidfd) })
		return
	}
	z.loop.close(pidfd)
	z.removeCgroup(ch.cgroup, time.Millisecond)
	z.dropFromPool(ch)

	end := fmt.Sprintf("%s (pid %d) exited with status %d", ch.name, ch.pid, status.ExitStatus())
	if status.Signaled() {
		end = fmt.Sprintf("%s (pid %d) was killed by %s", ch.name, ch.pid, unix.SignalName(status.Signal()))
	}
	if ch.systemServer {
		// init then kills the apps, and starts the tree again.
		z.loop.stop(errors.New(end))
	} else {
		logger.Infof("%s", end)
	}
}

// removeCgroup kills what a child left behind, and waits ever longer for it to go.
func (z *zygote) removeCgroup(cgroup zygotechild.Cgroup, pause time.Duration) {
	switch {
	case cgroup.Remove():
	case pause > time.Minute:
		logger.Errorf("the processes in %s do not die", cgroup)
	default:
		z.loop.schedule(new(timer), pause, func() { z.removeCgroup(cgroup, 2*pause) })
	}
}

package terminal

import (
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/procfs"
)

// Settle waits until no process of a session is running, or until the deadline.
// A shell has then read its line, and the command on it has started and waits.
// A command that computes instead gets a moment to set up its handlers.
func Settle(session int, deadline time.Time) {
	const pause = 20 * time.Millisecond
	const quietLooks, startedLooks = 2, 25
	for quiet, started := 0, 0; quiet < quietLooks && started < startedLooks && time.Now().Before(deadline); {
		time.Sleep(pause)
		quiet++
		if isBusy(session) {
			quiet = 0
		}
		if commandHasTerminal(session) {
			started++
		}
	}
}

// commandHasTerminal reports whether the foreground is led by a program other than the shell.
func commandHasTerminal(session int) bool {
	leader, err := procfs.Proc.Process(session)
	if err != nil {
		return false
	}
	job, err := procfs.Proc.Process(leader.Foreground)
	return err == nil && !job.ForkedWithoutExec() && job.Comm != "sh"
}

func isBusy(session int) bool {
	pids, _ := procfs.Proc.PIDs() // without /proc, nothing is known to be busy
	for _, pid := range pids {
		if sid, err := unix.Getsid(pid); err != nil || sid != session {
			continue
		}
		threads, _ := procfs.Proc.Threads(pid) // it may have just ended
		for _, thread := range threads {
			if thread.State == 'R' || thread.State == 'D' {
				return true
			}
		}
	}
	return false
}

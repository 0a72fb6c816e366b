package pid1

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/init/launch"
	"github.com/zygoboot/zygoboot/boot/internal/init/supervise"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
)

// descendantTimeout is how long a dead service's killed descendants can delay its restart.
const descendantTimeout = 2 * time.Second

// remains are the descendants of a dead service, which have been sent SIGKILL.
type remains struct {
	process *launch.Process
	gone    *task
}

// reap collects every child that has ended, orphans included.
func (d *daemon) reap() {
	for {
		var status unix.WaitStatus
		pid, _ := unix.Wait4(-1, &status, unix.WNOHANG, nil)
		if pid <= 0 {
			break
		}
		if status.Stopped() {
			continue // it called PTRACE_TRACEME, which makes init its debugger
		}
		if s := d.byPID[pid]; s != nil {
			delete(d.byPID, pid)
			d.died(s, status)
		}
	}
	// Descendants pass to init as their parents die, so the last of them always leads here.
	list := d.remains
	d.remains = nil
	for _, r := range list {
		if r.process.Release() {
			r.gone.finish(nil)
		} else {
			d.remains = append(d.remains, r)
		}
	}
}

func (d *daemon) died(s *service, status unix.WaitStatus) {
	process, how := s.process, launch.Describe(status)
	ordered := s.life.State() == supervise.Stopping
	detail := how
	if ordered {
		detail = "stopped by init: " + how
	}
	if s.life.Oneshot() {
		trace.Record(control.Event{PID: process.PID, Phase: control.End, Kind: control.Service, Name: s.Name})
	}
	trace.Record(control.Event{PID: process.PID, Phase: control.Instant, Kind: control.Exit, Name: s.Name, Detail: detail})
	if status == 0 || ordered {
		d.log.infof("Service '%s' (pid %d) %s", s.Name, process.PID, how)
	} else {
		d.log.errorf("Service '%s' (pid %d) %s", s.Name, process.PID, how)
	}

	process.Signal(unix.SIGKILL)
	s.process = nil
	gone := &task{}
	d.remains = append(d.remains, remains{process, gone})
	d.within(descendantTimeout, gone).then(func(error) { d.ended(s, process.PID, status) })
}

// ended decides what follows, now that nothing of the service is left.
func (d *daemon) ended(s *service, pid int, status unix.WaitStatus) {
	how := launch.Describe(status)
	excused := d.excuse(s, status)
	crashes := s.life.Exited(trace.Now(), status == 0, d.booted)
	s.standIn = ""
	switch {
	case excused:
	case crashes > 0 && !sysprop.IsTrue(d.props.Get("init.svc_debug.no_fatal."+s.Name)):
		d.giveUp(s, pid, crashes, how)
	case status != 0:
		d.rebootOnFailure(s, how)
	}
	if d.shuttingDown {
		s.life.Stop(trace.Now())
	}
	if s.life.State() == supervise.Restarting && !excused {
		s.onrestart = d.runAll(s.OnRestart)
	}
	d.settle(s)
	if status == 0 {
		s.exited.finish(nil)
	} else {
		s.exited.finish(fmt.Errorf("%s %s", s.Args[0], how))
	}
}

func (d *daemon) giveUp(s *service, pid, crashes int, how string) {
	target, when := "bootloader", "before boot completed"
	if s.Critical != nil {
		if target = s.Critical.Target; d.booted {
			when = fmt.Sprintf("within %v", s.Critical.Window)
		}
	}
	detail := fmt.Sprintf("died %d times %s; the last time it %s", crashes, when, how)
	events, _ := os.ReadFile(control.EventLog)
	if reason := lastWords(string(events), pid); reason != "" {
		detail += ": " + reason
	}
	d.fatal(s.Name, fmt.Sprintf("%s (%s)", detail, s.Pos), "reboot,"+target)
}

// lastWords returns the last failure that a process recorded in the event log.
func lastWords(events string, pid int) string {
	for _, line := range slices.Backward(strings.Split(events, "\n")) {
		if e, err := control.ParseEvent(line); err == nil && e.PID == pid && e.Kind == control.Failure {
			return e.Detail
		}
	}
	return ""
}

func (d *daemon) rebootOnFailure(s *service, how string) {
	if s.RebootOnFailure != "" {
		d.fatal(s.Name, fmt.Sprintf("%s, and has reboot_on_failure (%s)", how, s.Pos), s.RebootOnFailure)
	}
}

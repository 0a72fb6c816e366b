package pid1

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/init/launch"
	"github.com/zygoboot/zygoboot/boot/internal/init/propertyservice"
	"github.com/zygoboot/zygoboot/boot/internal/init/supervise"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/internal/initlang/standin"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
	"github.com/zygoboot/zygoboot/rc"
)

// A device's firmware waits for hardware and daemons that are not here. Under
// [standin.PassWaits] init goes on without them, and records each time that it does.

const (
	// hardwarePatience is for a disk whose driver is still loading.
	hardwarePatience = 2 * time.Second
	// lastHardwarePatience holds once one wait has been in vain, by when the drivers have had their time.
	lastHardwarePatience = 250 * time.Millisecond
	// daemonPatience is how long a real program has, from its start, to end or to answer.
	daemonPatience = 10 * time.Second
)

func (d *daemon) passesWaits() bool { return sysprop.IsTrue(d.props.Get(standin.PassWaits)) }

func (d *daemon) recordPassed(what string, pos rc.Pos, why string) {
	d.log.warnf("%s: going on without '%s': %s", pos, what, why)
	trace.Mark(control.Passed, what, fmt.Sprintf("%s: %s", pos, why))
}

// patienceForHardware returns how much of the time that a script asks for is to be spent.
func (d *daemon) patienceForHardware(asked time.Duration) time.Duration {
	switch {
	case !d.passesWaits():
		return asked
	case d.lacksHardware:
		return min(asked, lastHardwarePatience)
	}
	return min(asked, hardwarePatience)
}

// patienceForFile is patienceForHardware for a file that a daemon may be making.
func (d *daemon) patienceForFile(name string, asked time.Duration) time.Duration {
	patience := d.patienceForHardware(asked)
	isHardware := strings.HasPrefix(name, "/sys/") || strings.HasPrefix(name, "/dev/") && !strings.HasPrefix(name, "/dev/socket/")
	if isHardware || patience == asked {
		return patience
	}
	return min(asked, max(patience, d.patienceForDaemons()))
}

// passAbsent is told why c waited in vain, if it did, and reports whether that is passed.
func (d *daemon) passAbsent(c rc.Statement, absent error) bool {
	if absent == nil || !d.passesWaits() {
		return false
	}
	d.lacksHardware = true
	d.recordPassed(c.String(), c.Pos, absent.Error())
	return true
}

// patienceForDaemons returns the time left to the programs that might yet answer. It is 0 if only stand-ins and ours run.
func (d *daemon) patienceForDaemons() (left time.Duration) {
	for _, s := range d.byPID {
		if s.isForeign() && s.Console == "" {
			left = max(left, s.started+daemonPatience-trace.Now())
		}
	}
	return left
}

func (s *service) isForeign() bool { return s.standIn == "" && !standin.IsStockDaemon(s.Args[0]) }

// passAfter returns a task that ends with t, or else is passed after patience. giveUp is called then, and says why.
func (d *daemon) passAfter(patience time.Duration, c rc.Statement, t *task, giveUp func() (why string)) *task {
	if t.done || !d.passesWaits() {
		return t
	}
	bounded := &task{}
	t.then(bounded.finish)
	d.after(patience, func() {
		d.takeChanges() // one of them may be the answer
		if !bounded.done {
			d.recordPassed(c.String(), c.Pos, giveUp())
			bounded.finish(nil)
		}
	})
	return bounded
}

// passProperty answers a wait_for_prop in place of an absent daemon.
func (d *daemon) passProperty(c rc.Statement, t *task) *task {
	name, value := c.Args[0], c.Args[1]
	if standin.IsBootMilestone(name) {
		return t
	}
	serviceName, isState := strings.CutPrefix(name, "init.svc.")
	if !isState {
		return d.passAfter(d.patienceForDaemons(), c, t, func() string {
			d.setProperty(name, value)
			return "nothing set it, so init has"
		})
	}
	patience := time.Duration(0)
	if s := d.byName[serviceName]; s != nil && s.mayChange() {
		patience = daemonPatience
	}
	return d.passAfter(patience, c, t, func() string { return fmt.Sprintf("it is still %q", d.props.Get(name)) })
}

// mayChange reports whether the service can reach another state with no further command.
func (s *service) mayChange() bool {
	switch s.life.State() {
	case supervise.Stopped:
		return s.life.Launching()
	case supervise.Running:
		return s.standIn != launch.Idle
	}
	return true
}

// excuse gives a stand-in from now on to a program that has failed, as one does that
// lacks its hardware. Its onrestart, critical and reboot_on_failure would end the boot.
func (d *daemon) excuse(s *service, status unix.WaitStatus) bool {
	failed := s.life.State() == supervise.Running && (status != 0 || !s.life.Oneshot())
	if !failed || !d.isExcusable(s) {
		return false
	}
	s.unfit = errors.New(s.Args[0] + " " + launch.Describe(status))
	d.recordPassed("service "+s.Name, s.Pos, s.unfit.Error())
	return true
}

// excuseReboot ends a daemon that asks for a reboot or a shutdown during the boot, as update_verifier does when it finds
// no boot control HAL. It then counts as failed, and the boot goes on. A script that asks for one in so many words is obeyed.
func (d *daemon) excuseReboot(c propertyservice.Change) bool {
	s := d.byPID[c.PID]
	if s == nil || d.booted || !d.isExcusable(s) || slices.Contains([]string{"poweroff", "reboot", "setprop", "sh"}, path.Base(s.Args[0])) {
		return false
	}
	d.recordPassed("sys.powerctl="+c.Value, s.Pos, s.Args[0]+" asked for it, and is stopped instead")
	s.process.Signal(unix.SIGKILL)
	return true
}

func (d *daemon) isExcusable(s *service) bool {
	return !s.anonymous && s.Console == "" && s.isForeign() && d.passesWaits() && sysprop.IsTrue(d.props.Get(standin.StandIns))
}

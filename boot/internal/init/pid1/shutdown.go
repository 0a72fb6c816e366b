package pid1

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/init/fsmgr"
	"github.com/zygoboot/zygoboot/boot/internal/init/propertyservice"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/rc"
)

const (
	// defaultShutdownTimeout is Android's. Services get half of it to obey SIGTERM.
	defaultShutdownTimeout = 6 * time.Second
	// unmountTimeout is long because it covers writing out all that is cached.
	unmountTimeout = 2 * time.Minute
	// heartbeat is well within the time for which a host bears with a silent guest.
	heartbeat = 4 * time.Second
)

// A powerRequest is a value of sys.powerctl.
type powerRequest struct {
	off    bool
	target string // for the bootloader
}

func parsePowerRequest(value string) (powerRequest, error) {
	switch command, reason, _ := strings.Cut(value, ","); command {
	case "shutdown":
		return powerRequest{off: true}, nil
	case "reboot":
		return powerRequest{target: reason}, nil
	}
	return powerRequest{}, fmt.Errorf("%q is neither shutdown[,REASON] nor reboot[,TARGET]", value)
}

// carryOut does not return. Where the machine cannot power off, the kernel halts.
func (r powerRequest) carryOut() {
	if r.off {
		_ = unix.Reboot(unix.LINUX_REBOOT_CMD_POWER_OFF) // the next is the last resort
	} else if target, err := unix.BytePtrFromString(r.target); err == nil && r.target != "" {
		_, _, _ = unix.Syscall6(unix.SYS_REBOOT, unix.LINUX_REBOOT_MAGIC1, unix.LINUX_REBOOT_MAGIC2,
			unix.LINUX_REBOOT_CMD_RESTART2, uintptr(unsafe.Pointer(target)), 0, 0)
	}
	panic(unix.Reboot(unix.LINUX_REBOOT_CMD_RESTART))
}

func powerctl(d *daemon, c rc.Statement) *task { return d.askForPower(c, c.Args[0]) }

// askForPower sets sys.powerctl for a command of the scripts.
func (d *daemon) askForPower(c rc.Statement, value string) *task {
	d.powerCommand = fmt.Sprintf("`%s` (%s)", c, c.Pos)
	return finished(d.props.Set("sys.powerctl", value))
}

// whoAsked names the command or the service of the scripts that set sys.powerctl. It returns "" if a user did, as from a shell or adb.
func (d *daemon) whoAsked(c propertyservice.Change) string {
	if c.PID == 0 {
		return d.powerCommand
	}
	switch s := cmp.Or(d.byPID[c.PID], d.byPID[c.Group]); {
	case s == nil || !s.isForeign() || s.Console != "":
		return ""
	case s.anonymous:
		return fmt.Sprintf("the exec of `%s` (%s)", strings.Join(s.Args, " "), s.Pos)
	default:
		return fmt.Sprintf("the service %s (%s)", s.Name, s.Pos)
	}
}

// fatal says why the system cannot go on, and shuts it down with that value of sys.powerctl.
func (d *daemon) fatal(name, detail, request string) {
	if d.shuttingDown {
		return
	}
	d.announceFatal(name, detail)
	if _, err := parsePowerRequest(request); err != nil {
		request = "reboot"
	}
	// Services read this to learn why they are stopped. Without it, watchdogd would stop the watchdog for a reboot.
	d.setProperty("sys.powerctl", request)
	_ = d.shutDown(request, "") // it is well formed
}

// abandonBoot is fatal for a boot that lacks something. It powers off, but a board
// tries again, since its disk may come the next time or its loader may turn to another system.
func (d *daemon) abandonBoot(name, detail, reason string) {
	if rebootsAfterPanic() {
		d.fatal(name, detail, "reboot,"+reason)
	} else {
		d.fatal(name, detail, "shutdown,"+reason)
	}
}

// rebootsAfterPanic reports whether the kernel was given panic=SECONDS, as that of a machine is which nobody watches.
func rebootsAfterPanic() bool {
	text, _ := os.ReadFile("/proc/sys/kernel/panic")
	seconds, _ := strconv.Atoi(strings.TrimSpace(string(text)))
	return seconds > 0
}

// shutDown begins the ordered shutdown. Each step has a time limit, so that it always ends.
func (d *daemon) shutDown(value, askedBy string) error {
	request, err := parsePowerRequest(value)
	if err != nil || d.shuttingDown {
		return err
	}
	d.shuttingDown = true
	d.log.warnf("Shutting down: %s", value)
	trace.Mark(control.Shutdown, value, askedBy)
	if askedBy != "" {
		printOnConsole(control.AskedToStop + askedBy)
	}
	d.saveBootReason(value)
	d.showProgress()

	timeout := defaultShutdownTimeout
	if seconds, err := strconv.ParseUint(d.props.Get("ro.build.shutdown_timeout"), 10, 16); err == nil {
		timeout = time.Duration(seconds) * time.Second
	}
	steps := []func() *task{
		func() *task { return d.within(max(timeout, defaultShutdownTimeout), d.runShutdownActions()) },
		func() *task { return d.stopServices(timeout/2, func(s *service) bool { return !s.ShutdownCritical }) },
		func() *task { return d.within(fileTimeout, d.background(d.props.Close)) },
		func() *task { return d.syncWhileWatchdogIsFed(request) },
		func() *task { return d.stopServices(timeout/2, func(*service) bool { return true }) },
		func() *task { return d.within(unmountTimeout, d.background(releaseDisks)) },
	}
	t := finished(nil)
	for _, step := range steps {
		t = t.andThen(func(error) *task { return step() }).then(func(err error) {
			if err != nil {
				d.log.errorf("shutdown: %v", err)
			}
		})
	}
	t.then(func(error) {
		drainConsole()
		request.carryOut()
	})
	return nil
}

// syncWhileWatchdogIsFed writes out what is cached before watchdogd is stopped. The watchdog goes on
// running during a reboot, and a Raspberry Pi's waits only 15 s, which is too short for a slow card.
func (d *daemon) syncWhileWatchdogIsFed(request powerRequest) *task {
	if request.off {
		return finished(nil)
	}
	return d.within(unmountTimeout, d.background(func() error {
		unix.Sync()
		return nil
	}))
}

// saveBootReason tells the next boot why this one ended, on a system that asks.
func (d *daemon) saveBootReason(value string) {
	if d.props.Get("sys.boot.reason") != "" {
		d.setProperty("persist.sys.boot.reason", value)
	}
}

// showProgress says from now on that the shutdown goes on. It runs on the loop, so it stops if init is stuck.
func (d *daemon) showProgress() {
	d.after(heartbeat, func() {
		printOnConsole(control.StillShuttingDown)
		d.showProgress()
	})
}

func (d *daemon) runShutdownActions() *task {
	d.queue.Clear()
	d.current, d.drained = finished(nil), &task{}
	d.queued(d.queue.Trigger("shutdown"))
	return d.drained
}

// stopServices sends SIGTERM to the chosen services, and SIGKILL to those that outlast the grace.
func (d *daemon) stopServices(grace time.Duration, chosen func(*service) bool) *task {
	// From here on the scripts have no say.
	d.noLaunch, d.current = true, &task{}
	d.stopBootchart()
	running := slices.DeleteFunc(slices.Collect(maps.Values(d.byPID)), func(s *service) bool { return !chosen(s) })
	slices.SortFunc(running, func(a, b *service) int { return cmp.Compare(b.process.PID, a.process.PID) })
	for _, s := range d.list {
		if s.process == nil {
			d.stopQuietly(s) // it may be about to start
		}
	}
	var exits []*task
	for _, s := range running {
		s.life.Stop(trace.Now())
		d.settle(s)
		if s.Console != "" {
			s.process.Signal(unix.SIGKILL) // a shell on a terminal ignores SIGTERM
		} else {
			s.process.Signal(unix.SIGTERM)
		}
		exits = append(exits, s.exited)
	}
	gone := all(exits).andThen(func(error) *task { return finished(nil) })
	return d.within(grace, gone).andThen(func(error) *task {
		for _, s := range running {
			if s.process != nil {
				d.log.warnf("Service '%s' outlasted SIGTERM by %v", s.Name, grace)
				s.process.Signal(unix.SIGKILL)
			}
		}
		return d.within(descendantTimeout, gone)
	})
}

// releaseDisks leaves every file system clean.
func releaseDisks() (err error) {
	// Processes that have left their cgroups hold files until they have died.
	_ = unix.Kill(-1, unix.SIGKILL) // fails if there are none
	for range 20 {
		if err = fsmgr.UnmountDisks(); err == nil {
			break
		}
		time.Sleep(100 * time.Millisecond)
	}
	return err
}

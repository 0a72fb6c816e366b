// Package pid1 is Android's init: it runs the scripts and supervises the services.
//
//	os.Exit(pid1.Main(os.Args[1:]))
//
// One goroutine, the event loop, owns all state. It never waits for a file, a
// device or a process: whatever might block runs as a [task] elsewhere, and
// reports back. So children are reaped, services restarted and sys.powerctl
// obeyed whatever a script is waiting for.
package pid1

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"strconv"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/init/firststage"
	"github.com/zygoboot/zygoboot/boot/internal/init/propertyservice"
	"github.com/zygoboot/zygoboot/boot/internal/init/stdiolog"
	"github.com/zygoboot/zygoboot/boot/internal/sys/cgroup"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/internal/control/aarch32"
	"github.com/zygoboot/zygoboot/internal/initlang/argument"
	"github.com/zygoboot/zygoboot/internal/initlang/zygotevariant"
	"github.com/zygoboot/zygoboot/rc"
)

// A daemon is the state of PID 1.
type daemon struct {
	tasks
	log     logger
	root    fs.FS
	props   *propertyservice.Service
	logdw   *os.File // outlives logd, so that messages wait while it is down
	output  *stdiolog.Relay
	signals chan os.Signal

	actions
	services
	mounts
	debugging
	env     []string
	rlimits []argument.Rlimit
	history propertyLog

	booted        bool // sys.boot_completed has been 1
	shuttingDown  bool
	powerCommand  string // the command of the scripts that last set sys.powerctl
	lacksHardware bool   // a wait for some has been passed
}

// Main is init. As PID 1 it never returns.
func Main(args []string) int {
	if os.Getpid() != 1 {
		fmt.Fprintln(os.Stderr, "init: only the kernel starts init; use start, stop and setprop to talk to it")
		return 1
	}
	d := newDaemon(os.DirFS("/"))
	if err := d.setUp(args); err != nil {
		d.announceFatal("init", err.Error())
		drainConsole()
		powerRequest{off: !rebootsAfterPanic()}.carryOut()
	}
	for {
		d.turn()
	}
}

func newDaemon(root fs.FS) *daemon {
	return &daemon{
		tasks:    newTasks(),
		root:     root,
		output:   stdiolog.New(logwire.WriteSocket),
		actions:  actions{builtins: builtins(), current: finished(nil), noEffect: map[string]bool{}},
		services: services{byName: map[string]*service{}, byPID: map[int]*service{}, launches: finished(nil)},
		env:      defaultEnvironment(),
	}
}

func (d *daemon) setUp(args []string) error {
	start, err := firststage.Begin(args)
	if err != nil {
		return err
	}
	problems, err := firststage.Run(start)
	if err != nil {
		return err
	}
	firstStage := trace.Now() - start.Time
	if d.logdw, err = listenForLogd(); err != nil {
		problems = append(problems, err)
	}
	for _, err := range problems {
		d.fail("first_stage", err.Error())
	}
	d.catchSignals()

	if err := d.loadProperties(); err != nil {
		return err
	}
	if start.SELinux {
		if err := d.enforce(); err != nil {
			return err
		}
	}
	d.advanceClockToBuild()
	d.setBootTime("init", start.Time)
	d.setBootTime("init.first_stage", firstStage)
	if err := d.loadScripts(); err != nil {
		return err
	}
	d.prepareData()
	d.publishEnvironment()
	if d.props.Get("ro.boot.hostlink") != "" {
		d.wait(d.run(rc.Statement{Pos: rc.Pos{File: "<builtin>"}, Keyword: "start", Args: []string{"hostlink"}}))
	}
	return nil
}

// catchSignals also takes those of which a Go program dies, since the kernel
// panics when PID 1 does. Ignoring them instead would pass on to the services.
func (d *daemon) catchSignals() {
	d.signals = make(chan os.Signal, 1)
	signal.Notify(d.signals, unix.SIGCHLD, unix.SIGHUP, unix.SIGINT, unix.SIGQUIT, unix.SIGILL, unix.SIGTRAP, unix.SIGABRT,
		unix.SIGBUS, unix.SIGFPE, unix.SIGSEGV, unix.SIGPIPE, unix.SIGTERM, unix.SIGSTKFLT, unix.SIGSYS)
}

func (d *daemon) loadProperties() (err error) {
	defer trace.Span(control.Stage, "load_properties", "")()
	if d.props, err = propertyservice.New(propertyservice.Config{Logf: logd.Warnf}); err != nil {
		return err
	}
	problems, err := d.readProperties()
	if d.report(problems); err != nil {
		return err
	}
	return d.props.Listen()
}

// readProperties sets those properties of the files and the kernel's command
// line that have no value yet. It is safe away from the loop.
func (d *daemon) readProperties() (rc.Problems, error) {
	cmdline, _ := os.ReadFile("/proc/cmdline")
	values, problems := rc.BootProperties(d.root, string(cmdline))
	if aarch32.IsAbsent() {
		if err := zygotevariant.Drop32Bit(values); err != nil {
			return problems, err
		}
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if _, isSet := d.props.Lookup(name); !isSet {
			d.setProperty(name, values[name])
		}
	}
	return problems, nil
}

func (d *daemon) loadScripts() (err error) {
	end := trace.Span(control.Stage, "load_scripts", "")
	if d.config, err = rc.Load(d.root, d.props.Get); err != nil {
		return err
	}
	d.queue = rc.NewQueue(d.config.Actions, d.props.Get)
	d.report(d.config.Problems)
	d.addServices(d.config.Services)
	end()

	defer trace.Span(control.Stage, "setup_cgroups", "")()
	cgroup.MountControllers(func(dir string) bool { return scriptsMount(d.config.Actions, dir) })
	return nil
}

func scriptsMount(actions []*rc.Action, dir string) bool {
	return slices.ContainsFunc(actions, func(a *rc.Action) bool {
		return slices.ContainsFunc(a.Commands, func(c rc.Statement) bool { return c.Keyword == "mount" && c.Args[2] == dir })
	})
}

// setBootTime sets ro.boottime.NAME, the first time.
func (d *daemon) setBootTime(name string, t time.Duration) {
	if name = "ro.boottime." + name; d.props.Get(name) == "" {
		d.setProperty(name, strconv.FormatInt(t.Nanoseconds(), 10))
	}
}

// alwaysReady is a select case that never waits.
var alwaysReady = func() chan struct{} { c := make(chan struct{}); close(c); return c }()

// turn handles one event or runs one command. Where several are ready, select
// picks at random, so no flood of one kind starves another.
func (d *daemon) turn() {
	defer func() {
		if p := recover(); p != nil {
			d.fail("init", fmt.Sprintf("internal error: %v\n%s", p, debug.Stack()))
		}
	}()
	var runnable chan struct{}
	if d.mayAdvance() {
		runnable = alwaysReady
	}
	select {
	case <-runnable:
		d.takeChanges()
		d.advance()
	case report := <-d.reports:
		report()
	case <-d.signals:
		d.takeChanges() // while the services that made them are still known
		d.reap()
	case <-d.props.Changed():
		d.takeChanges()
	case c := <-d.props.Controls():
		d.takeChanges()
		d.log.infof("Received control message '%s' for '%s' from pid %d", c.Verb, c.Service, c.PID)
		d.control(c.Verb, c.Service).then(c.Reply)
	}
}

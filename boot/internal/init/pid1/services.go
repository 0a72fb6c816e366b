package pid1

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/init/launch"
	"github.com/zygoboot/zygoboot/boot/internal/init/supervise"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/internal/control/selabel"
	"github.com/zygoboot/zygoboot/internal/initlang/keyword"
	"github.com/zygoboot/zygoboot/internal/initlang/standin"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
	"github.com/zygoboot/zygoboot/rc"
)

// services is the state of supervision.
type services struct {
	list     []*service // in the scripts' order
	byName   map[string]*service
	byPID    map[int]*service // those of exec too
	remains  []remains
	launches *task // the last one asked for
	execs    int   // how many there have been
	postData bool  // mark_post_data has run
	noLaunch bool  // the shutdown has begun to stop services
}

// A service is a script's service, or the process of an exec.
type service struct {
	*rc.Service
	life      *supervise.Service
	anonymous bool // an exec, which has no init.svc.NAME
	sigstop   bool

	process   *launch.Process
	launched  *task // the latest start
	exited    *task // the latest process, until all of it has gone
	onrestart *task
	timer     *time.Timer
	published supervise.State

	started time.Duration  // the latest process
	standIn launch.StandIn // what the process is, if it is not the program
	unfit   error          // why the program is no longer tried

	postData     bool // started after mark_post_data
	wasPostReset bool // running at class_reset_post_data
}

func newService(options *rc.Service) *service {
	over := finished(nil)
	return &service{
		Service: options, life: supervise.New(options), sigstop: options.Sigstop,
		launched: over, exited: over, onrestart: over, published: supervise.Stopped,
	}
}

func (d *daemon) addServices(list []*rc.Service) {
	for _, options := range list {
		s := newService(options)
		if old := d.byName[s.Name]; old != nil {
			d.stopQuietly(old)
			d.list = slices.DeleteFunc(d.list, func(other *service) bool { return other == old })
		}
		d.byName[s.Name], d.list = s, append(d.list, s)
		for _, option := range s.NoEffect {
			k, _ := keyword.LookupOption(option.Keyword)
			// The stock scripts name domains for when SELinux is on.
			isStock := option.Keyword == "seclabel" && (!s.isForeign() || s.Seclabel == selabel.Shell)
			if lacks(k) && !isStock {
				d.logNoEffect(option, k.Needs)
			}
		}
	}
	d.watchKeychords()
}

// obey carries out an order of the service's life cycle. The task ends once a
// launch has made its process; a kill is not waited for, as on Android.
func (d *daemon) obey(s *service, order supervise.Order) *task {
	switch {
	case order == supervise.Launch:
		// One at a time, so that services start in the order in which they were asked for.
		s.launched = d.launches.andThen(func(error) *task { return d.launch(s) })
		d.launches = s.launched
	case order == supervise.Terminate && s.process != nil:
		s.process.Signal(unix.SIGTERM)
	case order == supervise.Kill && s.process != nil:
		d.log.infof("Sending SIGKILL to service '%s' (pid %d) and its descendants", s.Name, s.process.PID)
		s.process.Signal(unix.SIGKILL)
	}
	d.settle(s)
	if order == supervise.Launch || s.life.Launching() {
		return s.launched
	}
	return finished(nil)
}

// settle publishes the service's state and sets its timer.
func (d *daemon) settle(s *service) {
	if state := s.life.State(); state != s.published && !s.anonymous {
		s.published = state
		switch state {
		case supervise.Running:
			d.setProperty("init.svc_debug_pid."+s.Name, strconv.Itoa(s.process.PID))
		case supervise.Stopped:
			d.setProperty("init.svc_debug_pid."+s.Name, "")
		}
		d.setProperty("init.svc."+s.Name, string(state))
	}
	if s.timer != nil {
		s.timer.Stop()
	}
	if due, ok := s.life.Due(); ok {
		s.timer = d.after(due-trace.Now(), func() {
			s.onrestart.then(func(error) { d.obey(s, s.life.Tick(trace.Now())) })
		})
	}
}

func (d *daemon) launch(s *service) *task {
	if !s.life.Launching() {
		return finished(nil)
	}
	request, err := d.launchRequest(s)
	if err != nil {
		return finished(d.launchFailed(s, err))
	}
	var prepared *launch.Prepared
	job := d.background(func() (err error) {
		prepared, err = launch.Prepare(request)
		return err
	})
	t := d.within(fileTimeout, job).andThen(func(err error) *task {
		if !s.life.Launching() {
			return finished(nil)
		}
		if err == nil {
			err = d.startProcess(s, prepared)
		}
		return finished(d.launchFailed(s, err))
	})
	// Also when it ends too late to be of use.
	job.then(func(err error) {
		if err == nil {
			prepared.Close()
		}
	})
	return t
}

func (d *daemon) launchRequest(s *service) (launch.Request, error) {
	r := launch.Request{Service: s.Service, Args: s.Args, Env: d.env, Rlimits: d.rlimits, Get: d.props.Get, Stopped: s.sigstop}
	if d.noLaunch {
		return r, errors.New("the system is shutting down")
	}
	r.OwnSession = s.Name == "hostlink"        // the programs that it starts expect a session, and init's has no id
	r.ShowErrors = s.life.LastChance(d.booted) // or a panic would leave only an exit status
	if d.logdw != nil {
		r.Sockets = map[string]int{"logdw": int(d.logdw.Fd())}
		r.Log, r.Tag = d.output, s.Name
		if s.anonymous {
			r.Tag = path.Base(s.Args[0])
		}
	}
	if sysprop.IsTrue(d.props.Get(standin.StandIns)) {
		r.StandIn, r.Unfit = launch.Idle, s.unfit
		if s.life.Oneshot() {
			r.StandIn = launch.Succeed
		}
	}
	// A firmware's daemons, which retry for hardware that never comes, would starve the apps and the user's commands.
	r.Yield = d.passesWaits() && !s.life.Oneshot() && s.isForeign() && s.Console == ""
	var err error
	if !s.anonymous { // whose arguments were expanded as a command's
		r.Args, err = sysprop.ExpandAll(s.Args, d.props.Get)
	}
	return r, err
}

func (d *daemon) startProcess(s *service, prepared *launch.Prepared) (err error) {
	began := trace.Now()
	if s.process, err = prepared.Start(); err != nil {
		return err
	}
	pid := s.process.PID
	d.byPID[pid], s.exited, s.postData = s, &task{}, d.postData
	trace.Record(control.Event{Time: began, PID: pid, Phase: control.Begin, Kind: control.Service, Name: s.Name, Detail: s.Pos.String()})
	d.log.infof("starting service '%s' (pid %d)", s.Name, pid)
	s.started = began
	if prepared.StoodIn != nil {
		s.standIn = prepared.StandIn
		d.log.warnf("%s: service '%s' runs a stand-in, because %v", s.Pos, s.Name, prepared.StoodIn)
	}
	for _, problem := range prepared.Problems {
		d.log.errorf("%s: service '%s': %s", s.Pos, s.Name, strings.ReplaceAll(problem.Error(), "\n", "; "))
	}
	if !s.anonymous {
		d.setBootTime(s.Name, began)
	}
	s.life.Launched(began)
	d.settle(s)
	return nil
}

// launchFailed disables the service if err is not nil, and returns err for whoever asked for the start.
func (d *daemon) launchFailed(s *service, err error) error {
	if err == nil {
		return nil
	}
	s.life.LaunchFailed()
	d.settle(s)
	if !s.anonymous {
		d.fail(s.Name, fmt.Sprintf("%s: %v", s.Pos, err))
	}
	d.rebootOnFailure(s, "could not be started: "+err.Error())
	return err
}

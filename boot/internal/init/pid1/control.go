package pid1

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/init/launch"
	"github.com/zygoboot/zygoboot/boot/internal/init/supervise"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/internal/initlang/servicedef"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
	"github.com/zygoboot/zygoboot/rc"
)

// A verb is something that scripts and ctl.* properties can do to a service.
type verb func(d *daemon, s *service) *task

func (d *daemon) start(s *service) *task   { return d.obey(s, s.life.Start()) }
func (d *daemon) enable(s *service) *task  { return d.obey(s, s.life.Enable()) }
func (d *daemon) stop(s *service) *task    { return d.stopOrReset(s, s.life.Stop) }
func (d *daemon) reset(s *service) *task   { return d.stopOrReset(s, s.life.Reset) }
func (d *daemon) restart(s *service) *task { return d.obey(s, s.life.Restart(trace.Now())) }

// stopOrReset, like Android's, publishes the state even if that has not changed.
func (d *daemon) stopOrReset(s *service, how func(now time.Duration) supervise.Order) *task {
	s.published = ""
	return d.obey(s, how(trace.Now()))
}

// stopQuietly leaves init.svc.NAME of a service that is not running as it is.
func (d *daemon) stopQuietly(s *service) { d.obey(s, s.life.Stop(trace.Now())) }

func (d *daemon) restartIfRunning(s *service) *task {
	if state := s.life.State(); state != supervise.Running && state != supervise.Stopping {
		return finished(nil)
	}
	return d.restart(s)
}

func (d *daemon) resetIfPostData(s *service) *task {
	if !s.postData {
		return finished(nil)
	}
	s.wasPostReset = s.life.State() == supervise.Running
	return d.reset(s)
}

func (d *daemon) startIfPostData(s *service) *task {
	if !s.wasPostReset {
		return finished(nil)
	}
	return d.start(s)
}

func markPostData(d *daemon, _ rc.Statement) *task {
	d.postData = true
	return finished(nil)
}

// control serves ctl.NAME=TARGET.
func (d *daemon) control(name, target string) *task {
	name, byInterface := strings.CutPrefix(name, "interface_")
	var v verb
	switch name {
	case "start":
		v = (*daemon).start
	case "stop":
		v = (*daemon).stop
	case "restart":
		v = (*daemon).restart
	case "sigstop_on", "sigstop_off":
		v = func(_ *daemon, s *service) *task { s.sigstop = name == "sigstop_on"; return finished(nil) }
	case "oneshot_on", "oneshot_off":
		v = func(_ *daemon, s *service) *task { s.life.SetOneshot(name == "oneshot_on"); return finished(nil) }
	default:
		return finished(fmt.Errorf("unknown control message %q", name))
	}
	if s := d.byName[target]; s != nil && name != "stop" {
		s.unfit = nil // whoever asks for it wants the program tried again
	}
	if byInterface {
		return onInterface(v)(d, rc.Statement{Args: []string{target}})
	}
	return onService(v)(d, rc.Statement{Args: []string{target}})
}

// The next three make commands whose last argument says what to apply a verb to.

func onService(v verb) builtin {
	return func(d *daemon, c rc.Statement) *task {
		name := c.Args[len(c.Args)-1]
		if s := d.byName[name]; s != nil {
			return v(d, s)
		}
		return finished(fmt.Errorf("service %s not found", name))
	}
}

func onInterface(v verb) builtin {
	return func(d *daemon, c rc.Statement) *task {
		for _, s := range d.list {
			if slices.Contains(s.Interfaces, c.Args[0]) {
				return v(d, s)
			}
		}
		return finished(fmt.Errorf("no service has the interface %s", c.Args[0]))
	}
}

func onClass(v verb) builtin {
	return func(d *daemon, c rc.Statement) *task {
		var each []*task
		for _, s := range d.list {
			if slices.Contains(s.Classes, c.Args[len(c.Args)-1]) {
				each = append(each, v(d, s))
			}
		}
		// A service that cannot start has been logged under its own name.
		return all(each).andThen(func(error) *task { return finished(nil) })
	}
}

func (d *daemon) classHeldBack(class string) bool {
	return sysprop.IsTrue(d.props.Get("persist.init.dont_start_class." + class))
}

func classStart(d *daemon, c rc.Statement) *task {
	if d.classHeldBack(c.Args[0]) {
		return finished(nil)
	}
	return onClass(func(d *daemon, s *service) *task { return d.obey(s, s.life.ClassStart()) })(d, c)
}

func classRestart(d *daemon, c rc.Statement) *task {
	if d.classHeldBack(c.Args[len(c.Args)-1]) {
		return finished(nil)
	}
	return onClass(func(d *daemon, s *service) *task {
		if len(c.Args) > 1 && s.life.Disabled() { // --only-enabled
			return finished(nil)
		}
		return d.restart(s)
	})(d, c)
}

func restart(d *daemon, c rc.Statement) *task {
	if len(c.Args) > 1 { // --only-if-running
		return onService((*daemon).restartIfRunning)(d, c)
	}
	return onService((*daemon).restart)(d, c)
}

func exec(d *daemon, c rc.Statement) *task {
	s, err := d.newExec(c)
	if err != nil {
		return finished(err)
	}
	return d.runToEnd(c, s)
}

func execBackground(d *daemon, c rc.Statement) *task {
	s, err := d.newExec(c)
	if err != nil {
		return finished(err)
	}
	return d.start(s)
}

func execStart(d *daemon, c rc.Statement) *task {
	return onService(func(d *daemon, s *service) *task {
		s.life.SetOneshot(true)
		if s.standIn == launch.Idle {
			d.stop(s) // it was started as a daemon, and would never end
			return s.exited.andThen(func(error) *task { return finished(nil) })
		}
		return d.runToEnd(c, s)
	})(d, c)
}

func (d *daemon) runToEnd(c rc.Statement, s *service) *task {
	return traceWait(c, d.start(s).andThen(func(err error) *task {
		if err != nil {
			return finished(err)
		}
		return d.passAfter(daemonPatience, c, s.exited, func() string { return "it is still running" })
	}))
}

func (d *daemon) newExec(c rc.Statement) (*service, error) {
	options, err := servicedef.ParseExec(c.Args)
	if err != nil {
		return nil, err
	}
	d.execs++
	options.Pos, options.Name = c.Pos, fmt.Sprintf("exec %d (%s)", d.execs, strings.Join(options.Args, " "))
	s := newService(options)
	s.anonymous = true
	return s, nil
}

package pid1

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/init/supervise"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/rc"
)

// A verb is something that scripts and ctl.* properties can do to a service.
type verb func(d *daemon, s *service) *task

func (d *daemon) start(s *service) *task   { return d.obey(s, s.life.Start()) }
func (d *daemon) enable(s *service) *task  { return d.obey(s, s.life.Enable()) }
func (d *daemon) stop(s *service) *task    { return d.obey(s, s.life.Stop(trace.Now())) }
func (d *daemon) reset(s *service) *task   { return d.obey(s, s.life.Reset(trace.Now())) }
func (d *daemon) restart(s *service) *task { return d.obey(s, s.life.Restart(trace.Now())) }

func (d *daemon) restartIfRunning(s *service) *task {
	if s.life.State() != supervise.Running {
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
	return d.props.Get("persist.init.dont_start_class."+class) == "1"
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
	return traceWait(c, d.runToEnd(s))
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
		if s.life.State() == supervise.Stopping {
			return finished(errors.New("it is still being stopped"))
		}
		s.awaited = true
		s.life.SetOneshot(true)
		return traceWait(c, d.runToEnd(s))
	})(d, c)
}

func (d *daemon) runToEnd(s *service) *task {
	return d.start(s).andThen(func(err error) *task {
		if err != nil {
			return finished(err)
		}
		return s.exited
	})
}

func (d *daemon) newExec(c rc.Statement) (*service, error) {
	options, err := rc.ParseExec(c.Args)
	if err != nil {
		return nil, err
	}
	d.execs++
	options.Pos, options.Name = c.Pos, fmt.Sprintf("exec %d (%s)", d.execs, strings.Join(options.Args, " "))
	s := newService(options)
	s.anonymous = true
	return s, nil
}

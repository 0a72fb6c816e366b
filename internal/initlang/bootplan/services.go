package bootplan

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/standin"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
	"github.com/zygoboot/zygoboot/internal/initlang/zygotevariant"
	"github.com/zygoboot/zygoboot/rc"
)

// A serviceState is a service on paper, where every order takes effect at once.
type serviceState struct {
	running      bool
	args         []string // of the running program; none for a stand-in
	oneshot      bool
	disabled     bool // class_start passes over it
	keptDisabled bool // its script disables it, and no enable has undone that
	wanted       bool // class_start has passed over it, so enable starts it
	postData     bool // it started after mark_post_data
	wasPostReset bool // it was running at class_reset_post_data
}

func (p *planner) addServices(c *rc.Config) {
	p.plan.Problems = append(p.plan.Problems, c.Problems...)
	for _, s := range c.Services {
		p.services = append(p.services, s)
		p.states[s] = &serviceState{disabled: s.Disabled, keptDisabled: s.Disabled, oneshot: s.Oneshot}
		for _, class := range s.Classes {
			p.classes[class] = append(p.classes[class], s)
		}
	}
}

func (p *planner) control(verb string, args []string) error {
	name := args[len(args)-1]
	s := p.config.Service(name)
	if s == nil {
		return fmt.Errorf("there is no service %q", name)
	}
	switch state := p.states[s]; verb {
	case "start":
		return p.start(s)
	case "stop":
		p.stop(s, true)
	case "restart":
		if onlyIfRunning := len(args) == 2; state.running || !onlyIfRunning {
			return p.restart(s)
		}
	case "enable":
		state.disabled, state.keptDisabled = false, false
		if state.wanted {
			return p.start(s)
		}
	case "exec_start":
		return p.execStart(s)
	}
	return nil
}

func (p *planner) execStart(s *rc.Service) error {
	state := p.states[s]
	state.oneshot = true
	if err := p.start(s); err != nil {
		return err
	}
	if runsForEver(state.args) && s.TimeoutPeriod == 0 {
		p.waitInVain("%s does not exit", state.args[0])
	} else {
		p.exit(s)
	}
	return nil
}

func (p *planner) controlInterface(verb, name string) error {
	for _, s := range p.services {
		if slices.Contains(s.Interfaces, name) {
			return p.control(verb, []string{s.Name})
		}
	}
	return fmt.Errorf("no service has the interface %q", name)
}

func (p *planner) controlClass(verb string, args []string) {
	class := args[len(args)-1]
	if hold := "persist.init.dont_start_class." + class; sysprop.IsTrue(p.props[hold]) && (verb == "start" || verb == "restart") {
		p.notef("passed over, because %s is %s", hold, p.props[hold])
		return
	}
	for _, s := range p.classes[class] {
		var err error
		switch state := p.states[s]; {
		case verb == "start" && state.disabled:
			state.wanted = true
		case verb == "start", verb == "start_post_data" && state.wasPostReset:
			err = p.start(s)
		case verb == "stop":
			p.stop(s, true)
		case verb == "reset":
			p.stop(s, state.keptDisabled)
		case verb == "reset_post_data" && state.postData:
			state.wasPostReset = state.running
			p.stop(s, state.keptDisabled)
		case verb == "restart" && (len(args) == 1 || !state.disabled): // the other argument is --only-enabled
			err = p.restart(s)
		}
		if err != nil {
			p.notef("%s does not start: %v", s.Name, err)
		}
	}
}

func (p *planner) start(s *rc.Service) error {
	p.asked[s] = true
	state := p.states[s]
	state.disabled, state.wanted = false, false
	if state.running {
		return nil
	}
	args, err := sysprop.ExpandAll(s.Args, p.props.Get)
	standIn := false
	if err == nil {
		standIn, err = p.findProgram(args[0])
	}
	if err != nil {
		p.startFailed(s, err)
		return err
	}
	if standIn {
		args = nil
	}
	state.running, state.args, state.postData = true, args, p.postData
	p.step.Started = append(p.step.Started, s)
	p.announce("init.svc."+s.Name, "running")
	p.foresee(s)
	return nil
}

func (p *planner) startFailed(s *rc.Service, err error) {
	p.states[s].disabled = true
	isVital := s.Name == "servicemanager" || s.Name == "zygote" || s.Name == "zygote_secondary"
	if (isVital || s.RebootOnFailure != "") && p.props["sys.boot_completed"] != "1" {
		p.doom = cmp.Or(p.doom, fmt.Sprintf("it is given up when %s (%s) cannot start: %v", s.Name, s.Pos, err))
	}
	if s.RebootOnFailure != "" {
		p.announce("sys.powerctl", s.RebootOnFailure)
	}
}

func (p *planner) restart(s *rc.Service) error {
	const deepest = 8 // services that restart each other would go on for ever
	if state := p.states[s]; state.running && p.restarting < deepest {
		state.running = false
		p.announce("init.svc."+s.Name, "stopping")
		p.restarting++
		outer := p.step.Command
		for _, command := range s.OnRestart {
			p.execute(command)
		}
		p.step.Command = outer
		p.restarting--
		p.announce("init.svc."+s.Name, "restarting")
	}
	return p.start(s)
}

func (p *planner) stop(s *rc.Service, disable bool) {
	state := p.states[s]
	if state.running {
		p.announce("init.svc."+s.Name, "stopping")
	}
	state.running, state.wanted = false, false
	state.disabled = state.disabled || disable
	p.announce("init.svc."+s.Name, "stopped")
}

// exit ends a oneshot.
func (p *planner) exit(s *rc.Service) {
	if state := p.states[s]; state.running {
		state.running, state.disabled = false, true
		p.announce("init.svc."+s.Name, "stopped")
	}
}

func (p *planner) findForgotten() {
	for _, s := range p.config.Services {
		if !p.asked[s] && !p.states[s].disabled {
			p.plan.Forgotten = append(p.plan.Forgotten, s)
		}
	}
}

func (p *planner) findProgram(name string) (standIn bool, err error) {
	if i := slices.IndexFunc(p.covered, func(dir string) bool { return strings.HasPrefix(name, dir) }); i >= 0 {
		err = fmt.Errorf("a mount on %s has hidden %s", path.Clean(p.covered[i]), name)
	} else {
		err = standin.CheckProgram(p.root, name, p.props.Get)
	}
	if err != nil && sysprop.IsTrue(p.props[standin.StandIns]) {
		return true, nil
	}
	return false, err
}

// runsForEver reports whether a program is known to outlast any boot.
func runsForEver(args []string) bool {
	if len(args) == 2 && path.Base(args[0]) == "sleep" {
		seconds, _ := strconv.ParseFloat(args[1], 64)
		return seconds >= 120
	}
	return len(args) > 0 && standin.IsStockDaemon(args[0]) && (len(args) == 1 || slices.Contains(args, "--zygote"))
}

// foresee notes what a program that has just started is known to do.
func (p *planner) foresee(s *rc.Service) {
	switch state := p.states[s]; {
	case isProgram(state.args, "ueventd"):
		p.later = slices.Insert(p.later, 0, func() { p.announce("ro.cold_boot_done", "true") })
	case isProgram(state.args, "servicemanager"), isProgram(state.args, "app_process"):
		p.later = append(p.later, func() {
			if p.lacking() == "" && p.props["sys.boot_completed"] != "1" {
				p.announce("dev.bootcomplete", "1")
				p.announce("sys.boot_completed", "1")
			}
		})
	case state.oneshot && (!runsForEver(state.args) || s.TimeoutPeriod > 0):
		p.later = slices.Insert(p.later, 0, func() { p.exit(s) })
	}
}

func isProgram(args []string, name string) bool {
	return len(args) > 0 && strings.HasPrefix(path.Base(args[0]), name)
}

// lacking says what system_server would wait for in vain, or "" if it has all that it needs.
func (p *planner) lacking() string {
	var serviceManager, primary, secondary bool
	for _, s := range p.services {
		switch state := p.states[s]; {
		case !state.running:
		case isProgram(state.args, "servicemanager"):
			serviceManager = true
		case isProgram(state.args, "app_process"):
			primary = primary || slices.Contains(state.args, "--start-system-server")
			secondary = secondary || slices.Contains(state.args, "--socket-name=zygote_secondary")
		}
	}
	switch variant := p.props["ro.zygote"]; {
	case !serviceManager || !primary:
		return "the scripts end without servicemanager and a zygote with --start-system-server both running"
	case !secondary && len(zygotevariant.Bits(variant)) == 2:
		return "ro.zygote is " + variant + ", and the scripts end without the secondary zygote running"
	}
	return ""
}

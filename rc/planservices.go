package rc

import (
	"fmt"
	"path"
	"slices"
	"strings"
)

// A serviceState is a service on paper.
type serviceState struct {
	running  bool
	disabled bool // class_start passes over it
	wanted   bool // class_start has passed over it, so enable starts it
}

func (p *planner) addServices(c *Config) {
	p.plan.Problems = append(p.plan.Problems, c.Problems...)
	for _, s := range c.Services {
		p.states[s] = &serviceState{disabled: s.Disabled}
		for _, class := range s.Classes {
			p.classes[class] = append(p.classes[class], s)
		}
	}
}

func (p *planner) control(verb string, args []string) error {
	name := args[len(args)-1]
	s := p.config.byName[name]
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
			p.stop(s, false)
			return p.start(s)
		}
	case "enable":
		if state.disabled = false; state.wanted {
			return p.start(s)
		}
	case "exec_start":
		if err := p.start(s); err != nil {
			return err
		}
		p.stop(s, true)
	}
	return nil
}

func (p *planner) controlInterface(verb, name string) error {
	for _, s := range p.config.Services {
		if slices.Contains(s.Interfaces, name) {
			return p.control(verb, []string{s.Name})
		}
	}
	return fmt.Errorf("no service has the interface %q", name)
}

func (p *planner) controlClass(verb string, args []string) {
	class := args[len(args)-1]
	if hold := "persist.init.dont_start_class." + class; p.props[hold] == "1" && (verb == "start" || verb == "restart") {
		p.notef("passed over, because %s is 1", hold)
		return
	}
	for _, s := range p.classes[class] {
		var err error
		switch state := p.states[s]; strings.TrimSuffix(verb, "_post_data") {
		case "start":
			if state.wanted = state.disabled; !state.disabled {
				err = p.start(s)
			}
		case "stop":
			p.stop(s, true)
		case "reset":
			p.stop(s, s.Disabled)
		case "restart":
			if onlyEnabled := len(args) == 2; !state.disabled || !onlyEnabled {
				err = p.control("restart", []string{s.Name})
			}
		}
		if err != nil {
			p.notef("%s does not start: %v", s.Name, err)
		}
	}
}

func (p *planner) start(s *Service) error {
	p.asked[s] = true
	state := p.states[s]
	if state.disabled, state.wanted = false, false; state.running {
		return nil
	}
	args, err := ExpandAll(s.Args, p.props.Get)
	if err != nil {
		return err
	}
	standIn, err := p.findProgram(args[0])
	if err != nil {
		state.disabled = true
		return err
	}
	state.running = true
	p.step.Started = append(p.step.Started, s)
	p.announce("init.svc."+s.Name, "running")
	if !standIn {
		p.foresee(s, args)
	}
	return nil
}

func (p *planner) stop(s *Service, disable bool) {
	state := p.states[s]
	if state.running {
		p.announce("init.svc."+s.Name, "stopped")
	}
	*state = serviceState{disabled: disable}
}

func (p *planner) findForgotten() {
	for _, s := range p.config.Services {
		if !p.asked[s] && !p.states[s].disabled {
			p.plan.Forgotten = append(p.plan.Forgotten, s)
		}
	}
}

func (p *planner) findProgram(name string) (standIn bool, err error) {
	switch {
	case exists(p.root, name):
		return false, nil
	case p.props["ro.boot.stand_ins"] == "1":
		return true, nil
	}
	return false, fmt.Errorf("there is no %s", name)
}

// foresee notes what a program that has just started is known to do.
func (p *planner) foresee(s *Service, args []string) {
	switch program := path.Base(args[0]); {
	case program == "ueventd":
		p.later = slices.Insert(p.later, 0, func() { p.announce("ro.cold_boot_done", "true") })
	case program == "servicemanager":
		p.hasServiceManager = true
	case strings.HasPrefix(program, "app_process") && slices.Contains(args, "--start-system-server"):
		p.later = append(p.later, func() {
			if p.states[s].running && p.hasServiceManager {
				p.announce("sys.boot_completed", "1")
				p.announce("dev.bootcomplete", "1")
			}
		})
	case s.Oneshot:
		p.later = slices.Insert(p.later, 0, func() { p.stop(s, true) })
	}
}

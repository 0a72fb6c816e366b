// Package bootplan works out what a boot would do, without one.
package bootplan

import (
	"cmp"
	"fmt"
	"io/fs"
	"maps"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/argument"
	"github.com/zygoboot/zygoboot/internal/initlang/keyword"
	"github.com/zygoboot/zygoboot/internal/initlang/rootfs"
	"github.com/zygoboot/zygoboot/internal/initlang/servicedef"
	"github.com/zygoboot/zygoboot/internal/initlang/standin"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
	"github.com/zygoboot/zygoboot/rc"
	"github.com/zygoboot/zygoboot/rc/printable"
)

// A BootPlan is what a boot would do, worked out without one.
type BootPlan struct {
	Steps    []PlannedStep // up to and including the first that blocks
	Problems rc.Problems   // met in loading the scripts

	// Blocks are the commands that wait for something that no script does. Those
	// after the first are reached only once the ones before are satisfied.
	Blocks []PlannedStep
	// Forgotten are the services that are not disabled, and that no command asks for by name or class.
	Forgotten []*rc.Service
	// Endless is set if the actions keep triggering each other, and Steps is cut short.
	Endless bool
	// Completes reports whether the boot gets to sys.boot_completed=1.
	Completes bool
	// Reason says why a boot that neither blocks nor is endless does not complete.
	Reason string
	// Passed are the commands whose waits init passes under [standin.PassWaits].
	Passed []PlannedStep
	// Properties are the values with which the boot ends.
	Properties rc.Properties
}

// A PlannedStep is a command, with its arguments expanded if they can be, and what comes of it.
type PlannedStep struct {
	rc.Step
	Started []*rc.Service
	Notes   []string // why it fails, waits or has no effect
}

const maxPlannedSteps = 200_000

// Plan runs a system's scripts through init's [rc.Queue], on paper. It follows
// properties, triggers and services, and knows which properties the stock
// daemons set. It cannot know what other programs do. It fails where [rc.Load] does.
func Plan(root fs.FS, initial rc.Properties) (*BootPlan, error) {
	p := &planner{root: root, props: rc.Properties{}, states: map[*rc.Service]*serviceState{}, classes: map[string][]*rc.Service{}}
	p.asked = map[*rc.Service]bool{}
	maps.Copy(p.props, initial)
	var err error
	if p.config, err = rc.Load(root, p.props.Get); err != nil {
		return nil, err
	}
	p.queue = rc.NewQueue(p.config.Actions, p.props.Get)
	p.addServices(p.config)
	// Most commands run once, and a long slice that grows is copied many times over.
	commands := 1 // the wait for the coldboot
	for _, a := range p.config.Actions {
		commands += len(a.Commands)
	}
	p.plan.Steps = make([]PlannedStep, 0, commands)

	for range maxPlannedSteps {
		step, ok := p.queue.Next()
		if ok {
			p.run(step)
		} else if p.down || !p.letTimePass() {
			p.conclude()
			return &p.plan, nil
		}
	}
	p.plan.Endless = true
	return &p.plan, nil
}

func (p *planner) conclude() {
	p.plan.Properties = p.props
	p.plan.Completes = len(p.plan.Blocks) == 0 && p.props["sys.boot_completed"] == "1" && p.doom == ""
	p.findForgotten()
	if !p.plan.Completes && len(p.plan.Blocks) == 0 {
		p.plan.Reason = printable.String(cmp.Or(p.doom, p.lacking()+p.mountFailure))
	}
}

type planner struct {
	root     fs.FS
	config   *rc.Config
	props    rc.Properties
	queue    *rc.Queue
	services []*rc.Service // those that mount_all imports too
	states   map[*rc.Service]*serviceState
	classes  map[string][]*rc.Service
	asked    map[*rc.Service]bool // to start, at some point
	// later holds what running programs will do in their own time, in order.
	later []func()

	down         bool     // a shutdown has been asked for
	doom         string   // why the boot is given up, if it is
	mountFailure string   // a clause about the first mount_all that withheld "nonencrypted"
	covered      []string // folders whose files a mount has hidden
	postData     bool     // mark_post_data has run
	restarting   int      // how deep in onrestart commands

	plan BootPlan
	step PlannedStep // the one being run
}

func (p *planner) notef(format string, args ...any) {
	p.step.Notes = append(p.step.Notes, printable.String(fmt.Sprintf(format, args...)))
}

// letTimePass lets running programs get on while init has nothing to do, and reports whether any had something left.
func (p *planner) letTimePass() bool {
	if len(p.later) == 0 {
		return false
	}
	next := p.later[0]
	p.later = p.later[1:]
	next()
	return true
}

func (p *planner) run(step rc.Step) {
	p.step = PlannedStep{Step: step}
	blocked := len(p.plan.Blocks) > 0
	p.execute(step.Command)
	if !blocked {
		p.plan.Steps = append(p.plan.Steps, p.step)
	}
}

func (p *planner) execute(command rc.Statement) {
	args, err := sysprop.ExpandAll(command.Args, p.props.Get)
	if err == nil {
		p.step.Command.Args = args
		if k, _ := keyword.LookupCommand(command.Keyword); k.Needs != "" && (k.Needs != keyword.SELinux || p.props.Get("ro.boot.selinux") == "") {
			p.notef("no effect: there is no %s", k.Needs)
		} else if k.Check != nil {
			err = k.Check(args)
		}
	}
	if err == nil {
		err = p.simulate(command.Keyword, args)
	}
	if err != nil {
		p.notef("fails: %v", err)
	}
}

// simulate carries out the commands that bear on what runs later. Their arguments have passed the table's check.
func (p *planner) simulate(keyword string, args []string) error {
	switch keyword {
	case "trigger":
		return p.queue.Trigger(args[0])
	case "setprop":
		return p.set(args[0], args[1])
	case "powerctl":
		return p.set("sys.powerctl", args[0])
	case "mark_post_data":
		p.postData = true
	case "load_persist_props", "load_all_props":
		_ = p.set("ro.persistent_properties.ready", "true") // set already if the command is repeated
	case "wait_for_prop":
		p.waitFor(args[0], args[1])
	case "mount":
		m, _ := argument.ParseMount(args)
		p.cover(m)
	case "wait":
		w, _ := argument.ParseWait(args)
		p.waitForFile(w)
	case "exec", "exec_background":
		s, _ := servicedef.ParseExec(args)
		standIn, err := p.findProgram(s.Args[0])
		if err == nil && !standIn && keyword == "exec" && runsForEver(s.Args) {
			p.waitInVain("%s does not exit", s.Args[0])
		}
		return err
	case "mount_all":
		return p.mountAll(args)
	case "start", "stop", "restart", "enable", "exec_start":
		return p.control(keyword, args)
	case "interface_start", "interface_stop", "interface_restart":
		return p.controlInterface(strings.TrimPrefix(keyword, "interface_"), args[0])
	default:
		if verb, ok := strings.CutPrefix(keyword, "class_"); ok {
			p.controlClass(verb, args)
		}
	}
	return nil
}

func (p *planner) set(name, value string) error {
	if strings.HasPrefix(name, "ctl.") {
		return sysprop.ErrControlFromScript
	}
	if old, ok := p.props[name]; ok && strings.HasPrefix(name, "ro.") {
		return fmt.Errorf("%s is read-only, and is already %q", name, old)
	}
	p.props[name] = value
	if name == "sys.powerctl" && !p.down {
		p.notef("the system goes down")
		p.down = true
		if p.props["sys.boot_completed"] != "1" {
			p.doom = cmp.Or(p.doom, fmt.Sprintf("%s takes the system down first", p.step.Command.Pos))
		}
		p.queue.Clear()
		return p.queue.Trigger("shutdown")
	}
	return p.queue.PropertyChanged(name, value)
}

// announce sets a property as init or a daemon would. Its failure is no command's.
func (p *planner) announce(name, value string) { _ = p.set(name, value) }

func (p *planner) waitFor(name, value string) {
	isState := strings.HasPrefix(name, "init.svc.")
	passable := sysprop.IsTrue(p.props[standin.PassWaits]) && !standin.IsBootMilestone(name)
	for p.props[name] != value {
		switch {
		case (isState || !passable) && p.letTimePass():
		case passable:
			p.pass("no script sets %s to %q before this", name, value)
			if !isState {
				p.announce(name, value)
			}
			return
		default:
			p.block("no script sets %s to %q before this", name, value)
			p.props[name] = value // to find the next one
		}
	}
}

func (p *planner) waitForFile(w argument.Wait) {
	switch {
	case rootfs.Exists(p.root, w.Path):
	case sysprop.IsTrue(p.props[standin.PassWaits]):
		p.pass("unless it appears at once")
	default:
		p.notef("waits up to %v for it to appear", w.Timeout)
	}
}

// waitInVain is for a command that waits for what will not come.
func (p *planner) waitInVain(format string, args ...any) {
	if sysprop.IsTrue(p.props[standin.PassWaits]) {
		p.pass(format, args...)
	} else {
		p.block(format, args...)
	}
}

func (p *planner) block(format string, args ...any) {
	p.notef("blocks: "+format, args...)
	p.plan.Blocks = append(p.plan.Blocks, p.step)
}

func (p *planner) pass(format string, args ...any) {
	p.notef("passed: "+format, args...)
	p.plan.Passed = append(p.plan.Passed, p.step)
}

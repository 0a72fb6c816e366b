package rc

import (
	"errors"
	"slices"

	"github.com/zygoboot/zygoboot/internal/initlang/standin"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
)

// A Queue decides which command runs next, as Android's ActionManager does:
// events are served in order, and each runs all its actions before the next.
// It runs nothing itself, and is for use by one goroutine.
type Queue struct {
	get        Getter
	byEvent    map[string][]*Action
	byProperty map[string][]*Action // those with no event
	onProperty []*Action            // the same, in script order

	pending  []event
	running  []*Action // what the last event matched and has not finished
	next     int       // index into running[0].Commands
	watching bool      // whether changes of properties are events yet

	serving event
	waiting bool // the last step is a wait_for_prop that has to wait

	given    map[Condition]bool // awaited values that a boot with stand-ins began with
	restored bool               // the last step put one of them back

	dataReported bool // inPlaceOfVold has had its chance
}

// An event is something that actions can match.
type event struct {
	kind        eventKind
	name, value string
	// depth is 1 for the events that every boot has, one more for each trigger
	// command that leads from those to this one, and 0 for any other event.
	depth int
}

const (
	stageDepth   = 2  // that of what late-init triggers
	maxBootDepth = 16 // keeps actions that trigger each other for ever from counting as the boot
)

type eventKind int

const (
	named           eventKind = iota // "trigger NAME"
	changed                          // a property was set
	coldboot                         // Android's wait_for_coldboot_done
	queueProperties                  // its queue_property_triggers
	allProperties                    // what that queues, behind all that late-init has triggered
)

// A Step is one command for init to run. Its arguments are not yet expanded.
type Step struct {
	Action      *Action
	Command     Statement
	First, Last bool // within Action
}

// maxPending stops actions that trigger themselves twice from filling memory.
const maxPending = 1 << 16

var errQueueFull = errors.New("too many events are waiting, so this one is dropped; look for actions that trigger each other")

// NewQueue returns a queue that holds the events of a boot: early-init, the
// wait for ueventd's coldboot, init, late-init (or charger), and then the
// actions on properties. get must give the values in force when it is called.
func NewQueue(actions []*Action, get Getter) *Queue {
	q := &Queue{get: get, byEvent: map[string][]*Action{}, byProperty: map[string][]*Action{}}
	q.Add(actions)
	if sysprop.IsTrue(get(standin.StandIns)) {
		q.given = awaitedAndSet(actions, get)
	}
	q.pending = []event{{name: "early-init"}, {kind: coldboot}, {name: "init"}}
	stages := append([]string{"late-init"}, BuiltinStages(actions)...)
	if get("ro.bootmode") == "charger" {
		stages = []string{"charger"}
	}
	for _, name := range stages {
		q.pending = append(q.pending, event{name: name})
	}
	q.pending = append(q.pending, event{kind: queueProperties})
	for i := range q.pending {
		q.pending[i].depth = 1
	}
	return q
}

// awaitedAndSet returns what wait_for_prop commands wait for and is true already.
func awaitedAndSet(actions []*Action, get Getter) map[Condition]bool {
	set := map[Condition]bool{}
	for _, a := range actions {
		for _, c := range a.Commands {
			if c.Keyword == "wait_for_prop" && get(c.Args[0]) == c.Args[1] {
				set[Condition{c.Args[0], c.Args[1]}] = true
			}
		}
	}
	return set
}

// builtinStages are what init itself fired up to Android 4.4. Since then late-init does.
var builtinStages = []string{"early-fs", "fs", "post-fs", "post-fs-data", "early-boot", "boot"}

// BuiltinStages returns the stages from early-fs to boot, which the queue fires
// after late-init, or nil if the actions fire the stages themselves.
func BuiltinStages(actions []*Action) []string {
	for _, a := range actions {
		for _, c := range a.Commands {
			if c.Keyword == "trigger" && (c.Args[0] == "boot" || a.Event == "late-init" && slices.Contains(builtinStages, c.Args[0])) {
				return nil
			}
		}
	}
	return slices.Clone(builtinStages)
}

// Add makes further actions known. They run for events that are yet to be served.
func (q *Queue) Add(actions []*Action) {
	for _, a := range actions {
		if a.Event != "" {
			q.byEvent[a.Event] = append(q.byEvent[a.Event], a)
			continue
		}
		q.onProperty = append(q.onProperty, a)
		for _, c := range a.Conditions {
			q.byProperty[c.Name] = append(q.byProperty[c.Name], a)
		}
	}
}

// Trigger queues a named event. It fails only if the queue is full.
func (q *Queue) Trigger(name string) error {
	e := event{name: name}
	if depth := q.serving.depth; depth > 0 && depth < maxBootDepth {
		e.depth = depth + 1
	}
	return q.push(e)
}

// Booting reports whether the step that [Queue.Next] last returned, or one still
// to come, belongs to the boot's stages or to an event that they have triggered.
// Past the stages a wait_for_prop ends that, since it may be waiting for a user.
func (q *Queue) Booting() bool {
	ofBoot := func(e event) bool {
		isStage := e.depth <= stageDepth || e.name == "nonencrypted"
		return e.depth > 0 && (isStage || !q.waiting)
	}
	return ofBoot(q.serving) || slices.ContainsFunc(q.pending, ofBoot)
}

// PropertyChanged is to be called each time a property is set, even to the
// value it had. It fails only if the queue is full.
func (q *Queue) PropertyChanged(name, value string) error {
	if !q.watching || len(q.byProperty[name]) == 0 {
		return nil
	}
	return q.push(event{kind: changed, name: name, value: value})
}

func (q *Queue) push(e event) error {
	if len(q.pending) >= maxPending {
		return errQueueFull
	}
	q.pending = append(q.pending, e)
	return nil
}

// Clear drops all that is queued or half run, as a shutdown does before it triggers "shutdown".
func (q *Queue) Clear() {
	q.pending, q.running, q.next, q.restored = nil, nil, 0, false
	q.serving = event{}
}

// Next returns the command to run now, or false if there is none until another
// event comes. Call it only once the previous command has finished, since that
// may set what the next action's conditions read.
func (q *Queue) Next() (Step, bool) {
	for len(q.running) == 0 {
		if len(q.pending) == 0 {
			q.serving = event{}
			return Step{}, false
		}
		e := q.pending[0]
		q.serving = e
		if q.running = q.inPlaceOfVold(e); q.running != nil {
			break
		}
		q.pending = q.pending[1:]
		q.running = q.serve(e)
	}
	a := q.running[0]
	c := a.Commands[q.next]
	step := Step{Action: a, Command: c, First: q.next == 0 && !q.restored, Last: q.next == len(a.Commands)-1}
	q.waiting = c.Keyword == "wait_for_prop" && q.get(c.Args[0]) != c.Args[1]
	// A script may clear a property, restart its daemon and wait for the answer,
	// as Android 12's does with apexd.status. No stand-in answers, so the value
	// that the user gave in the daemon's place is set again.
	q.restored = !q.restored && q.waiting && q.given[Condition{c.Args[0], c.Args[1]}]
	if q.restored {
		return Step{Action: a, Command: Statement{Pos: c.Pos, Keyword: "setprop", Args: c.Args}, First: step.First}, true
	}
	if q.next++; step.Last {
		q.running, q.next = q.running[1:], 0
	}
	return step, true
}

// serve returns the actions that e runs.
func (q *Queue) serve(e event) (matched []*Action) {
	var candidates []*Action
	var change Condition
	switch e.kind {
	case named:
		candidates = q.byEvent[e.name]
	case changed:
		candidates, change = q.byProperty[e.name], Condition{e.name, e.value}
	case queueProperties:
		q.pending = append(q.pending, event{kind: allProperties, depth: 1})
	case allProperties:
		candidates, q.watching = q.onProperty, true
	case coldboot:
		// Scripts that never start ueventd would wait for ever.
		if state := q.get("init.svc.ueventd"); state == "running" || state == "restarting" {
			return builtinAction("wait_for_coldboot_done", []string{"wait_for_prop", "ro.cold_boot_done", "true"})
		}
	}
	for _, a := range candidates {
		if len(a.Commands) > 0 && a.holds(change, q.get) {
			matched = append(matched, a)
		}
	}
	return matched
}

// inPlaceOfVold returns an action to run ahead of e, if that is the first event to count on
// /data and nothing has reported it ready. On a device mount_all or vold would have.
func (q *Queue) inPlaceOfVold(e event) []*Action {
	if q.dataReported || e.kind != named || e.name != "zygote-start" && e.name != "boot" {
		return nil
	}
	q.dataReported = true
	if !sysprop.IsTrue(q.get(standin.PassWaits)) || q.get("ro.crypto.state") != "" {
		return nil
	}
	return builtinAction("report_data_ready", []string{"setprop", "ro.crypto.state", "unsupported"}, []string{"trigger", "nonencrypted"})
}

func builtinAction(name string, commands ...[]string) []*Action {
	a := &Action{Pos: Pos{File: "<builtin>"}, Event: name}
	for _, words := range commands {
		a.Commands = append(a.Commands, Statement{Pos: a.Pos, Keyword: words[0], Args: words[1:]})
	}
	return []*Action{a}
}

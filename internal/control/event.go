// Package control defines what the host and the guest both speak: the events
// of a boot, and the channel that carries them and runs commands.
package control

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"
)

// EventLog is the guest file to which every process appends its events.
const EventLog = "/dev/boot_events"

// A Kind says what an event is about, and so what its Name and Detail hold.
type Kind string

// Spans. Each has a Begin event and, later, an End event of the same Kind,
// Name and PID.
const (
	Stage         Kind = "stage"          // a step of init's own, such as "first_stage" or "load_scripts"
	Module        Kind = "module"         // Name is the kernel module; the End of one that did not load has the reason in Detail
	Action        Kind = "action"         // Name is the trigger, Detail is file:line
	Wait          Kind = "wait"           // the command in Name blocks init's queue; Detail is file:line
	Service       Kind = "service"        // from init's fork until the service is ready; PID is the service's
	Preload       Kind = "preload"        // Name is the zygote's socket
	Fork          Kind = "fork"           // Name is the child's
	SystemService Kind = "system_service" // a step of system_server's start
	App           Kind = "app"            // from the request to the zygote until the app runs; Name is the package
	AppInit       Kind = "app_init"       // a process of the app in Name initializes it and says what it declares; Detail is its Go package, if known
	Initializer   Kind = "initializer"    // Name is a Go package, and the app that needs it; only slow ones are recorded
	PreloadHook   Kind = "preload_hook"   // Name is a user's app, and the zygote that runs its Preload; Detail is its Go package
)

// Instants.
const (
	Exit      Kind = "exit"      // the service in Name ended; PID was its own, Detail says how
	Failure   Kind = "failure"   // the command or process in Name failed and boot goes on; Detail says where and why
	Fatal     Kind = "fatal"     // the boot cannot go on because of Name; Detail says why
	Leftover  Kind = "leftover"  // the Go package or the preload hook in Name left in a zygote what Detail says
	Passed    Kind = "passed"    // init went on without the wait or the service in Name; Detail says where and why
	Denial    Kind = "denial"    // SELinux denied something new to the domain in Name; Detail is the line of the kernel's log
	Completed Kind = "completed" // sys.boot_completed became 1
	Shutdown  Kind = "shutdown"  // Name is the value of sys.powerctl
)

// Instants that are written only after [LogProperties] has asked for them.
const (
	Property         Kind = "property"          // Name is NAME=VALUE; PID set it, and Detail is its process group, or 0 for init
	PropertiesLogged Kind = "properties_logged" // no Property follows
)

// NotInstalled starts the Detail of a [Failure] whose Name is an app that the package manager has rejected.
const NotInstalled = "not installed: "

// BootTriggers names the [Stage] from just before [Completed] until init has run the
// boot's own triggers. A boot whose triggers end first, as is usual, does not have it.
const BootTriggers = "boot_triggers"

// A Phase places an event in its span.
type Phase string

// The phases, under the letters that trace viewers use.
const (
	Begin   Phase = "B"
	End     Phase = "E"
	Instant Phase = "I"
)

// An Event is one thing that happened during a boot.
type Event struct {
	Time   time.Duration // since the kernel started
	PID    int
	Phase  Phase
	Kind   Kind
	Name   string
	Detail string
}

// AppendLine appends the event to b as one line of tab-separated fields.
func (e Event) AppendLine(b []byte) []byte {
	b = append(strconv.AppendInt(b, int64(e.Time), 10), '\t')
	b = append(strconv.AppendInt(b, int64(e.PID), 10), '\t')
	b = append(append(b, e.Phase...), '\t')
	b = append(append(b, e.Kind...), '\t')
	b = append(strconv.AppendQuote(b, e.Name), '\t')
	return append(strconv.AppendQuote(b, e.Detail), '\n')
}

// ParseEvent reads a line that [Event.AppendLine] wrote.
func ParseEvent(line string) (Event, error) {
	f := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
	if len(f) != 6 {
		return Event{}, fmt.Errorf("boot event %q has %d fields, want 6", line, len(f))
	}
	ns, errTime := strconv.ParseInt(f[0], 10, 64)
	pid, errPID := strconv.Atoi(f[1])
	name, errName := strconv.Unquote(f[4])
	detail, errDetail := strconv.Unquote(f[5])
	if err := cmp.Or(errTime, errPID, errName, errDetail); err != nil {
		return Event{}, fmt.Errorf("boot event %q: %w", line, err)
	}
	return Event{time.Duration(ns), pid, Phase(f[2]), Kind(f[3]), name, detail}, nil
}

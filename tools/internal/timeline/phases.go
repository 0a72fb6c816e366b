package timeline

import (
	"slices"

	"github.com/zygoboot/zygoboot/internal/control"
)

// Phase is the kind of the spans that [Phases] returns.
const Phase control.Kind = "phase"

// phases lists the stretches of a boot, each with the event that begins it.
var phases = []struct {
	name   string
	begins func(control.Event) bool
}{
	{"first stage", func(control.Event) bool { return true }},
	{"init", is(control.End, control.Stage, "first_stage")},
	{"zygote", is(control.Begin, control.Service, "zygote")},
	{"system_server", is(control.Begin, control.Fork, "system_server")},
	{"apps", is(control.Begin, control.App, "")},
}

func is(phase control.Phase, kind control.Kind, name string) func(control.Event) bool {
	return func(e control.Event) bool {
		return e.Phase == phase && e.Kind == kind && (name == "" || e.Name == name)
	}
}

// Phases divides a boot, from the kernel's start to sys.boot_completed, into
// stretches that follow one another with no gap. One that never began, as under
// scripts that start no zygote, is left out. A boot that did not complete has none.
func Phases(events []control.Event) []Span {
	events = byTime(events)
	completed := slices.IndexFunc(events, is(control.Instant, control.Completed, ""))
	if completed < 0 {
		return nil
	}
	end := events[completed].Time
	events = events[:completed+1]
	spans := []Span{{Kind: Phase, Name: "kernel", End: end}}
	for _, phase := range phases {
		if i := slices.IndexFunc(events, phase.begins); i >= 0 {
			events = events[i:]
			spans[len(spans)-1].End = events[0].Time
			spans = append(spans, Span{Kind: Phase, Name: phase.name, Start: events[0].Time, End: end})
		}
	}
	return spans
}

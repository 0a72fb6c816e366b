package bench

import (
	"slices"

	"github.com/zygoboot/zygoboot/internal/control"
)

// blockers lists, for each phase, the kinds of span that can hold it up.
var blockers = map[string][]control.Kind{
	firstStageID:    {control.Stage},
	"init":          {control.Stage, control.Action},
	"zygote":        {control.Initializer, control.Preload},
	"system_server": {control.Fork, control.SystemService},
	"apps":          {control.SystemService, control.App},
}

// markCriticalPath marks the chain of spans that sys.boot_completed waited for.
// Events record no dependencies, so it walks back from the end of each phase,
// each time to the span that finished last, among those the phase can wait for.
func markCriticalPath(spans []Span) {
	for i, phase := range spans {
		if phase.Kind != kindPhase {
			continue
		}
		spans[i].Critical = true
		// The service that a phase is named for is what that phase waits for.
		owner := 1
		if j := slices.IndexFunc(spans, func(s Span) bool { return s.ID == "service "+phase.ID }); j >= 0 {
			spans[j].Critical, owner = true, spans[j].PID
		}
		for cursor := phase.end(); cursor > phase.Start; {
			last := -1
			for j, s := range spans {
				if !slices.Contains(blockers[phase.ID], control.Kind(s.Kind)) || s.Open || s.Start >= cursor || s.end() <= phase.Start {
					continue
				}
				// A span may run past its phase, as the action that starts the zygote does.
				if (s.end() <= cursor || cursor == phase.end() && s.PID == owner) && (last < 0 || s.end() > spans[last].end()) {
					last = j
				}
			}
			if last < 0 {
				break
			}
			markWithin(spans, last)
			cursor = spans[last].Start
		}
	}
}

// markWithin marks a span, and what its own process did or waited for during it.
func markWithin(spans []Span, i int) {
	for j, inner := range spans {
		if !inner.Open && inner.PID == spans[i].PID && spans[i].contains(inner) && (j == i || inner.Kind != spans[i].Kind) {
			spans[j].Critical = true
		}
	}
}

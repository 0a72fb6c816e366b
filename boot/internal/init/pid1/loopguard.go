package pid1

import (
	"time"

	"github.com/zygoboot/zygoboot/rc"
)

// A loopGuard spots actions that trigger each other without end. Android's init
// would spin on them; here they would also crowd out every other event. Its
// zero value is for a queue that has just been empty.
type loopGuard struct {
	runs    map[*rc.Action]*runs
	outside int // sets by clients, each of which may rightly run an action once more
}

type runs struct {
	count   int
	since   time.Duration
	stopped bool
}

// A verdict says what to do with one run of an action.
type verdict int

const (
	usual        verdict = iota
	frequent             // run it, but keep it out of the log and the trace
	runaway              // skip it, and say so
	stillRunaway         // skip it
)

const (
	tracedRuns = 16
	// More than maxRuns within runWindow is a runaway. A loop that sleeps in each round stays below that.
	maxRuns   = 500
	runWindow = time.Minute
)

func (g *loopGuard) judge(a *rc.Action, now time.Duration) verdict {
	r := g.runs[a]
	if r == nil || !r.stopped && now-r.since > runWindow {
		if g.runs == nil {
			g.runs = map[*rc.Action]*runs{}
		}
		r = &runs{since: now}
		g.runs[a] = r
	}
	switch r.count++; {
	case r.stopped:
		return stillRunaway
	case r.count > maxRuns+g.outside:
		r.stopped = true
		return runaway
	case r.count > tracedRuns:
		return frequent
	}
	return usual
}

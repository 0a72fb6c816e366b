package bench

import (
	"cmp"
	"encoding/json"
	"io"
	"slices"
	"strconv"
	"time"
)

// A traceEvent is one of the Trace Event Format, which Perfetto and Chromium open.
type traceEvent struct {
	Name     string            `json:"name"`
	Category string            `json:"cat,omitempty"`
	Phase    string            `json:"ph"`
	Start    float64           `json:"ts"` // in microseconds
	Duration float64           `json:"dur"`
	PID      int               `json:"pid"`
	TID      int               `json:"tid"`
	Args     map[string]string `json:"args"`
}

// WriteTrace writes the boot as a trace that Perfetto opens, with a track for each process.
func (r *Report) WriteTrace(w io.Writer) error {
	spans := slices.Clone(r.Spans)
	slices.SortStableFunc(spans, func(a, b Span) int {
		return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(b.Duration, a.Duration))
	})
	// The summary takes a number that no process of a boot has.
	const summaryPID = 1 << 22
	events, lanes, nextTID := []traceEvent{}, map[int][]*lane{}, summaryPID+1
	for _, s := range spans {
		pid := cmp.Or(s.PID, summaryPID)
		if lanes[pid] == nil {
			events = append(events, traceEvent{Name: "process_name", Phase: "M", PID: pid, TID: pid, Args: map[string]string{"name": r.processName(s)}})
			lanes[pid] = []*lane{{tid: pid}}
		}
		l, ok := find(lanes[pid], func(l *lane) bool { return l.fits(s) })
		if !ok {
			l = &lane{tid: nextTID}
			lanes[pid], nextTID = append(lanes[pid], l), nextTID+1
		}
		l.spans = append(l.spans, s)
		events = append(events, traceEvent{
			s.ID, s.Kind, "X", microseconds(s.Start), microseconds(s.Duration), pid, l.tid,
			map[string]string{"detail": s.Detail, "critical": strconv.FormatBool(s.Critical)},
		})
	}
	return json.NewEncoder(w).Encode(struct {
		Events []traceEvent `json:"traceEvents"`
		Unit   string       `json:"displayTimeUnit"`
	}{events, "ms"})
}

// A lane is a track. Viewers drop a span that overlaps another on its track without nesting in it.
type lane struct {
	tid   int
	spans []Span
}

func (l *lane) fits(s Span) bool {
	return !slices.ContainsFunc(l.spans, func(earlier Span) bool { return earlier.end() > s.Start && !earlier.contains(s) })
}

func (r *Report) processName(first Span) string {
	if first.isSummary() {
		return "boot"
	}
	p, _ := find(r.Processes, func(p Process) bool { return p.PID == first.PID })
	return cmp.Or(p.ID, first.ID)
}

func microseconds(d time.Duration) float64 { return float64(d) / float64(time.Microsecond) }

package benchdoc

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
func (d Document) WriteTrace(w io.Writer) error {
	spans := slices.Clone(d.Trace)
	slices.SortStableFunc(spans, func(a, b Slice) int {
		return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(b.Duration, a.Duration))
	})
	// The summary takes a number that no process of a boot has.
	const summaryPID = 1 << 22
	events, lanes, nextTID := []traceEvent{}, map[int][]*lane{}, summaryPID+1
	for _, s := range spans {
		pid := cmp.Or(s.PID, summaryPID)
		if lanes[pid] == nil {
			events = append(events, traceEvent{Name: "process_name", Phase: "M", PID: pid, TID: pid, Args: map[string]string{"name": s.Process}})
			lanes[pid] = []*lane{{tid: pid}}
		}
		i := slices.IndexFunc(lanes[pid], func(l *lane) bool { return l.fits(s) })
		if i < 0 {
			i = len(lanes[pid])
			lanes[pid] = append(lanes[pid], &lane{tid: nextTID})
			nextTID++
		}
		l := lanes[pid][i]
		l.spans = append(l.spans, s)
		events = append(events, traceEvent{
			s.Name, s.Kind, "X", microseconds(s.Start), microseconds(s.Duration), pid, l.tid,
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
	spans []Slice
}

// fits takes spans in the order of their starts.
func (l *lane) fits(s Slice) bool {
	return !slices.ContainsFunc(l.spans, func(earlier Slice) bool { return s.Start < earlier.end() && earlier.end() < s.end() })
}

func (s Slice) end() time.Duration { return s.Start + s.Duration }

func microseconds(d time.Duration) float64 { return float64(d) / float64(time.Microsecond) }

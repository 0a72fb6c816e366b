package bench

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"slices"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/rc/aid"
	"github.com/zygoboot/zygoboot/rc/printable"
	"github.com/zygoboot/zygoboot/tools/internal/timeline"
)

// summarize fills in the report's spans and processes. One run gives the
// timeline, and all the runs its spread.
func (r *Report) summarize(boots []boot) {
	runs := make([]*Report, len(boots))
	for i, b := range boots {
		runs[i] = &Report{Spans: b.spans(r.Clock), Processes: b.usage()}
	}
	slices.SortStableFunc(runs, func(a, b *Report) int { return cmp.Compare(a.userspace().Duration, b.userspace().Duration) })
	typical := runs[0]
	if r.Clock == Wall {
		typical = runs[len(runs)/2]
	}
	r.Spans, r.Processes = slices.Clone(typical.Spans), slices.Clone(typical.Processes)
	markCriticalPath(r.Spans)

	for i := range r.Spans {
		s := &r.Spans[i]
		var lengths []time.Duration
		for _, run := range runs {
			if other, ok := run.span(s.ID); ok && other.Open == s.Open {
				lengths = append(lengths, other.Duration)
			}
		}
		s.Min, s.Max = slices.Min(lengths), slices.Max(lengths)
	}
	for i := range r.Processes {
		p := &r.Processes[i]
		var cpu []time.Duration
		var pss, private []int64
		for _, run := range runs {
			if other, ok := run.process(p.ID); ok {
				cpu, pss, private = append(cpu, other.CPU), append(pss, other.PSS), append(private, other.Private)
			}
		}
		p.CPU, p.PSS, p.Private = median(cpu), median(pss), median(private)
	}
}

func median[T ~int64](values []T) T {
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

// spans returns the spans of a completed boot, up to sys.boot_completed.
func (b boot) spans(clock Clock) []Span {
	phases := timeline.Phases(b.events)
	initStart, completed := phases[0].End, phases[len(phases)-1].End
	spans := []Span{
		{ID: completedID, Kind: kindTotal, Duration: completed},
		{ID: userspaceID, Kind: kindTotal, Start: initStart, Duration: completed - initStart},
	}
	if clock == Wall {
		spans = append(spans, Span{ID: "host", Kind: kindTotal, Detail: "from QEMU's start, with firmware", Duration: b.elapsed})
	}
	for _, p := range phases {
		spans = append(spans, Span{ID: p.Name, Kind: kindPhase, Start: p.Start, Duration: p.Duration()})
	}
	events := slices.DeleteFunc(slices.Clone(b.events), func(e control.Event) bool { return e.Time > completed })
	ids := numbering{}
	for _, s := range timeline.Spans(events) {
		spans = append(spans, Span{
			ID: ids.next(stableTitle(s)), Kind: string(s.Kind), Detail: printable.String(s.Detail), PID: s.PID,
			Start: s.Start, Duration: s.Duration(), Open: s.Open,
		})
	}
	return spans
}

var (
	execNumber = regexp.MustCompile(`^exec \d+ `)
	location   = regexp.MustCompile(`^(.+):\d+$`)
)

// stableTitle names a span so that it is still recognised after a script has
// gained a line or an earlier exec.
func stableTitle(s timeline.Span) string {
	s.Name = execNumber.ReplaceAllString(s.Name, "exec ")
	if m := location.FindStringSubmatch(s.Detail); m != nil && s.Kind == control.Action {
		s.Name += " (" + path.Base(m[1]) + ")"
	}
	return s.Title()
}

func (b boot) usage() (list []Process) {
	ids := numbering{}
	for _, p := range b.processes {
		list = append(list, Process{ids.next(path.Base(p.Name)), p.PID, aid.Name(uint32(p.UID)), p.CPU, p.PSS, p.Private})
	}
	return list
}

// A numbering makes names unique and printable.
type numbering map[string]bool

func (taken numbering) next(name string) string {
	name = printable.String(name)
	id := name
	for n := 2; taken[id]; n++ {
		id = fmt.Sprintf("%s #%d", name, n)
	}
	taken[id] = true
	return id
}

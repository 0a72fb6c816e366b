package bench

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/images"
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
			} else if s.Kind == string(control.Initializer) {
				lengths = append(lengths, 0) // it was too quick to be recorded
			}
		}
		s.Min, s.Max = slices.Min(lengths), slices.Max(lengths)
		if r.Clock == Wall && s.isSummary() {
			s.Duration = median(lengths) // the median run of userspace may have the slowest kernel, or the latest daemon
		}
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

// end returns when the boot had completed and its condition had held.
func (b boot) end() time.Duration {
	phases := timeline.Phases(b.events)
	ready, _ := b.readyEvent()
	return max(phases[len(phases)-1].End, ready.Time)
}

// spans returns the spans of a completed boot, up to its end.
func (b boot) spans(clock Clock) []Span {
	phases := timeline.Phases(b.events)
	initStart, completed, end := phases[0].End, phases[len(phases)-1].End, b.end()
	spans := []Span{
		{ID: completedID, Kind: kindTotal, Duration: completed},
		{ID: userspaceID, Kind: kindTotal, Start: initStart, Duration: completed - initStart},
	}
	ready, goesOn := b.readyEvent()
	if goesOn {
		spans = append(spans,
			Span{ID: printable.String(b.until), Kind: kindTotal, Duration: ready.Time},
			Span{ID: toReadyID, Kind: kindTotal, Start: initStart, Duration: ready.Time - initStart})
		phases = append(phases, timeline.Span{Name: readyID, Start: completed, End: end})
	}
	if b.onDevice {
		spans = append(spans, Span{ID: "host", Kind: kindTotal, Detail: "from the reboot, with the shutdown, firmware and loader", Duration: b.elapsed})
	} else if clock == Wall {
		spans = append(spans, Span{ID: "host", Kind: kindTotal, Detail: "from QEMU's start, with firmware", Duration: b.elapsed})
	}
	for _, p := range phases {
		spans = append(spans, Span{ID: p.Name, Kind: kindPhase, Start: p.Start, Duration: p.Duration()})
	}
	return append(spans, b.steps(end)...)
}

// steps returns the spans of userspace that began by end.
func (b boot) steps(end time.Duration) (spans []Span) {
	steps := timeline.Spans(slices.DeleteFunc(slices.Clone(b.events), func(e control.Event) bool { return e.Time > end }))
	b.endServices(steps, end)
	ready, _ := b.readyEvent()
	setters := b.lineage(ready)
	ids := numbering{}
	for _, s := range steps {
		spans = append(spans, Span{
			ID: ids.next(stableTitle(s)), Kind: string(s.Kind), Detail: printable.String(s.Detail), Package: goPackage(s, steps), PID: s.PID,
			Start: s.Start, Duration: s.Duration(), Open: s.Open, Critical: s.Kind == control.Service && slices.Contains(setters, s.PID),
		})
	}
	return spans
}

// goPackage returns the Go package of the app that a step belongs to, if the guest has named it.
func goPackage(s timeline.Span, steps []timeline.Span) string {
	if s.Kind == control.App {
		s, _ = find(steps, func(other timeline.Span) bool {
			return other.Kind == control.AppInit && other.Name == s.Name || other.Kind == control.PreloadHook && strings.HasPrefix(other.Name, s.Name+" ")
		})
	}
	if s.Kind == control.AppInit || s.Kind == control.PreloadHook {
		return printable.String(s.Detail)
	}
	return ""
}

// nameStandalonePackages gives the steps of standalone apps their packages, which the guest does not know.
func (r *Report) nameStandalonePackages(apps []images.App) {
	for _, app := range apps {
		for i, s := range r.Spans {
			if app.Standalone && (s.ID == "app "+app.Name || s.ID == "app init "+app.Name) {
				r.Spans[i].Package = printable.String(app.Package)
			}
		}
	}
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

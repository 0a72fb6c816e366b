package bench

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/rc/printable"
	"github.com/zygoboot/zygoboot/tools/internal/benchdoc"
)

const maxSuspects = 5

// suspects names what grew most in the parts of the boot that failed, and then what differs between the builds.
func (r Result) suspects() (lines []string) {
	var kernel, userspace bool
	for _, c := range r.Checks {
		kernel = kernel || c.Failed && c.Name == kernelID
		userspace = userspace || c.Failed && c.Name != kernelID
	}
	if kernel {
		lines = kernelSuspects(r.Report, r.Baseline)
	}
	if userspace {
		lines = append(lines, userspaceSuspects(r.Report, r.Baseline)...)
	}
	if kernel || userspace {
		lines = append(lines, buildChanges(r.Report, r.Baseline)...)
	}
	for i, line := range lines {
		lines[i] = printable.String(line) // a baseline is a file that anyone may have written
	}
	return lines
}

// A growth is by how much a span, or a process's use of the processor, grew.
type growth struct {
	span  Span
	by    time.Duration
	text  string
	isNew bool
}

func newGrowth(s Span, title string, was, now time.Duration, known bool) growth {
	if !known {
		return growth{s, now, title + ": new, +" + benchdoc.Time(now), true}
	}
	return growth{s, now - was, title + ": " + describeChange(was, now), false}
}

// largest describes the most that may be shown of those that grew by least or more.
func largest(list []growth, least time.Duration, most int) (lines []string) {
	slices.SortStableFunc(list, func(a, b growth) int { return cmp.Compare(b.by, a.by) })
	for _, g := range list {
		if g.by >= least && len(lines) < most {
			lines = append(lines, g.text)
		}
	}
	return lines
}

// userspaceSuspects puts first what is new or is an app's own code, unless that is a trifle.
// On one processor such work also stretches every span that runs beside it.
func userspaceSuspects(report, baseline *Report) []string {
	var all []growth
	var most time.Duration
	note := func(s Span, title string, was, now time.Duration, known bool) {
		g := newGrowth(s, title, was, now, known)
		all, most = append(all, g), max(most, g.by)
	}
	for _, s := range report.Spans {
		// An exec is both a service and init's wait for it.
		_, awaited := find(report.Spans, func(wait Span) bool { return wait.Kind == string(control.Wait) && wait.Detail == s.Detail })
		was, known := baseline.span(s.ID)
		switch {
		case s.isSummary(), s.isKernelStep(), was.Open, s.Kind == string(control.Service) && awaited, !baseline.records(s.Kind):
		default:
			note(s, s.title(), was.Min, s.Min, known) // the best run owes least to the scheduler
		}
	}
	for _, p := range report.Processes {
		was, known := baseline.process(p.ID)
		note(Span{}, "processor time of "+p.ID, was.CPU, p.CPU, known)
	}

	var likely, others []growth
	for _, g := range all {
		switch {
		case g.explainedBy(all):
		case (g.isNew || g.span.isAppCode()) && g.by >= most/5:
			likely = append(likely, g)
		default:
			others = append(others, g)
		}
	}
	least := scale(baseline.userspace().Duration, noticeable)
	lines := largest(likely, least, maxSuspects)
	return append(lines, largest(others, least, maxSuspects-len(lines))...)
}

func (s Span) isAppCode() bool {
	return s.Kind == string(control.Initializer) || s.Kind == string(control.PreloadHook)
}

// explainedBy reports whether a span grew only because a step of the same process inside it did.
func (g growth) explainedBy(others []growth) bool {
	return slices.ContainsFunc(others, func(inner growth) bool {
		return inner.span.Duration < g.span.Duration && inner.span.PID == g.span.PID && g.span.contains(inner.span) &&
			inner.by >= scale(g.by, 0.8) && g.span.mayHold(inner.span)
	})
}

// mayHold tells a step of an app's from one of another app's that only runs beside it.
func (s Span) mayHold(inner Span) bool {
	switch control.Kind(s.Kind) {
	case control.Initializer:
		return false
	case control.AppInit:
		return strings.HasSuffix(inner.ID, " of "+strings.TrimPrefix(s.ID, "app init "))
	}
	return true
}

func (s Span) title() string {
	switch {
	case s.Package != "":
		return s.ID + " in " + s.Package
	case location.MatchString(s.Detail):
		return s.ID + " at " + s.Detail
	}
	return s.ID
}

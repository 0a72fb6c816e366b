package bench

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
)

const (
	// largePhase is the share of userspace from which a phase has a gate of its own.
	largePhase = 0.05
	// noticeable is the share of userspace from which growth is pointed out.
	noticeable = 0.01

	maxSuspects = 5
)

// A Gate is what a report must meet.
type Gate struct {
	Baseline      *Report // or nil
	MaxRegression float64 // 0.02 is 2%
	Budgets       []Budget
}

// A Result is a report and what a gate made of it.
type Result struct {
	Report   *Report
	Baseline *Report // nil if there is none, or it is not comparable
	Checks   []Check
	Suspects []string // if a check of time failed, what grew most

	Incomparable error // why the gate's baseline was of no use
	unapplied    error // why budgets were of none
}

// A Check is one comparison of a gate.
type Check struct {
	Name    string
	Failed  bool
	Message string
}

// Failed reports whether any check failed.
func (r Result) Failed() bool {
	return slices.ContainsFunc(r.Checks, func(c Check) bool { return c.Failed })
}

// comparable returns why a baseline says nothing of this report, or nil.
func (r *Report) comparable(baseline *Report) error {
	var reasons []string
	for _, field := range [][3]string{
		{"target", baseline.Target, r.Target}, {"QEMU version", baseline.QEMU, r.QEMU}, {"clock", string(baseline.Clock), string(r.Clock)},
	} {
		if field[1] != field[2] {
			reasons = append(reasons, fmt.Sprintf("its %s is %q and this run's is %q", field[0], field[1], field[2]))
		}
	}
	// The fastest of more runs is faster.
	if r.Clock == Instructions && baseline.Runs != r.Runs {
		reasons = append(reasons, fmt.Sprintf("it is the fastest of %d runs and this of %d", baseline.Runs, r.Runs))
	}
	if reasons == nil {
		return nil
	}
	return fmt.Errorf("the baseline is not comparable: %s; measure a new one here", strings.Join(reasons, ", and "))
}

// Judge holds a report against a gate. It fails only for budgets that name
// nothing in the report. The result then has all other checks, and says that it is incomplete.
func Judge(report *Report, gate Gate) (Result, error) {
	result := Result{Report: report}
	if gate.Baseline != nil {
		if result.Incomparable = report.comparable(gate.Baseline); result.Incomparable == nil {
			result.Baseline = gate.Baseline
			result.compare(gate.MaxRegression)
		}
	}
	for _, budget := range gate.Budgets {
		if check, err := budget.check(report); err != nil {
			result.unapplied = errors.Join(result.unapplied, err)
		} else {
			result.Checks = append(result.Checks, check)
		}
	}
	return result, result.unapplied
}

func (r *Result) compare(limit float64) {
	userspace := r.Baseline.userspace().Duration
	for _, now := range r.Report.Spans {
		was, _ := r.Baseline.span(now.ID)
		growth, allowed := now.Duration-was.Duration, scale(was.Duration, limit)
		net := growth
		switch {
		case now.ID == kernelID, now.ID == userspaceID:
		case now.Kind == kindPhase && max(now.Duration, was.Duration) >= scale(userspace, largePhase):
			// Any change at all reshuffles the scheduler a little, which a short phase would feel most.
			allowed = max(allowed, scale(userspace, limit/2))
			if now.ID != firstStageID {
				net = r.Report.concurrent() - r.Baseline.concurrent()
			}
		default:
			continue
		}
		check := Check{Name: now.ID, Message: describeChange(was.Duration, now.Duration)}
		switch {
		case growth <= allowed:
		case now.Min <= was.Max && (now.ID != userspaceID || r.Report.Clock == Wall):
			check.Message += ", within the spread of the runs"
		case net <= allowed:
			check.Message += ", which the phases that overlap it have lost"
		default:
			check.Failed = true
			check.Message += fmt.Sprintf(", over the limit of +%s", formatTime(allowed))
			if now.ID != kernelID && r.Suspects == nil {
				r.Suspects = suspects(r.Report, r.Baseline)
			}
		}
		r.Checks = append(r.Checks, check)
	}
}

// concurrent returns the time from the end of the first stage. In it processes
// share one processor, so a time slice that moves across a phase's border
// lengthens that phase and shortens another without slowing the boot.
func (r *Report) concurrent() time.Duration {
	firstStage, _ := r.span(firstStageID)
	return r.userspace().Duration - firstStage.Duration
}

func scale(d time.Duration, by float64) time.Duration { return time.Duration(float64(d) * by) }

func describeChange(was, now time.Duration) string {
	return fmt.Sprintf("%s to %s, %s", formatTime(was), formatTime(now), timeChange(was, now))
}

// A growth is by how much a span, or a process's use of the processor, grew.
type growth struct {
	span Span
	by   time.Duration
	text string
}

// suspects names what grew most. What is new comes first, since on one
// processor new work also stretches every span that runs beside it.
func suspects(report, baseline *Report) (lines []string) {
	var added, grown []growth
	note := func(s Span, title string, was, now time.Duration, known bool) {
		if known {
			grown = append(grown, growth{s, now - was, title + ": " + describeChange(was, now)})
		} else {
			added = append(added, growth{s, now, title + ": new, +" + formatTime(now)})
		}
	}
	for _, s := range report.Spans {
		// An exec is both a service and init's wait for it.
		_, awaited := find(report.Spans, func(wait Span) bool { return wait.Kind == string(control.Wait) && wait.Detail == s.Detail })
		if was, known := baseline.span(s.ID); !s.isSummary() && !was.Open && (s.Kind != string(control.Service) || !awaited) {
			note(s, s.title(), was.Min, s.Min, known) // the best run owes least to the scheduler
		}
	}
	for _, p := range report.Processes {
		was, known := baseline.process(p.ID)
		note(Span{}, "processor time of "+p.ID, was.CPU, p.CPU, known)
	}

	least := scale(baseline.userspace().Duration, noticeable)
	for _, list := range [][]growth{added, grown} {
		slices.SortStableFunc(list, func(a, b growth) int { return cmp.Compare(b.by, a.by) })
		for _, g := range list {
			if g.by >= least && len(lines) < maxSuspects && !g.explainedBy(added) && !g.explainedBy(grown) {
				lines = append(lines, g.text)
			}
		}
	}
	return lines
}

// explainedBy reports whether a span grew only because a step of the same process inside it did.
func (g growth) explainedBy(others []growth) bool {
	return slices.ContainsFunc(others, func(inner growth) bool {
		return inner.span.Duration < g.span.Duration && inner.span.PID == g.span.PID && g.span.contains(inner.span) && inner.by >= scale(g.by, 0.8)
	})
}

func (s Span) title() string {
	if location.MatchString(s.Detail) {
		return s.ID + " at " + s.Detail
	}
	return s.ID
}

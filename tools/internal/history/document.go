package history

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/rc/printable"
	"github.com/zygoboot/zygoboot/tools/bench"
	"github.com/zygoboot/zygoboot/tools/internal/benchdoc"
)

// maxFigures is above the totals and phases of any real report. It keeps a damaged one from widening the table without end.
const maxFigures = 16

// Document lays the history out, and marks each growth that a gate with that limit would have failed.
func (f *Folder) Document(maxRegression float64) benchdoc.History {
	h := benchdoc.History{Folder: printable.String(f.dir), Skipped: f.skipped}
	for i, entries := range f.series {
		s := layOut(entries, maxRegression)
		if i > 0 {
			s.Apart = whyApart(entries[0], f.series[i-1][0])
		}
		h.Series = append(h.Series, s)
	}
	return h
}

func whyApart(e, above entry) string {
	why, _ := errors.AsType[benchdoc.Mismatch](judge(e, above, 0).Incomparable)
	var parts []string
	for _, d := range why {
		parts = append(parts, fmt.Sprintf("%s is %q, not %q", d.What, d.Now, d.Was))
	}
	return "Not comparable with the reports above: the " + strings.Join(parts, ", and the ") + "."
}

func layOut(entries []entry, maxRegression float64) benchdoc.Series {
	first, last := entries[0], entries[len(entries)-1]
	s := benchdoc.Series{Heading: bench.Result{Report: last.Report}.Document().Heading}
	for i, e := range entries {
		s.Reports = append(s.Reports, benchdoc.Report{File: printable.String(e.file), Commit: e.commit(), Subject: e.subject()})
		for _, span := range e.Spans {
			if span.Kind == "total" || span.Kind == "phase" {
				addPoint(&s, i, span)
			}
		}
	}
	markGrowth(s.Reports, entries, maxRegression)
	if len(entries) > 1 {
		s.Overall = growth("from the first report to the last", judge(last, first, maxRegression))
	}
	return s
}

func addPoint(s *benchdoc.Series, report int, span bench.Span) {
	name := printable.String(span.ID)
	i := slices.IndexFunc(s.Figures, func(f benchdoc.Figure) bool { return f.Name == name })
	if i < 0 {
		if i = len(s.Figures); i == maxFigures {
			return
		}
		s.Figures = append(s.Figures, benchdoc.Figure{Name: name, Times: map[int]benchdoc.Spread{}})
	}
	s.Figures[i].Times[report] = benchdoc.Spread{Time: span.Duration, Min: span.Min, Max: span.Max}
}

// markGrowth marks a step where a report fails against the one before it, and else creep where it fails against a level.
func markGrowth(reports []benchdoc.Report, entries []entry, maxRegression float64) {
	// Each has a level of its own, or a new kernel would wipe out what userspace has crept by.
	levels := []level{{entries[0], true}, {entries[0], false}}
	for i := 1; i < len(entries); i++ {
		e := entries[i]
		step := judge(e, entries[i-1], maxRegression)
		mark := growth("step", step)
		for n, l := range levels {
			isMarked := l.part(step).Failed()
			if mark == nil {
				mark = growth("creep since "+l.name(), l.part(judge(e, l.entry, maxRegression)))
				if isMarked = mark != nil; isMarked {
					mark.IsCreep = true
				}
			}
			if isMarked || l.part(judge(l.entry, e, maxRegression)).Failed() {
				levels[n].entry = e
			}
		}
		reports[i].Growth = mark
	}
}

// A level is the last report in which the kernel, or else userspace, was marked or became faster.
type level struct {
	entry
	isKernels bool
}

// part returns a result with only the checks that the level is for.
func (l level) part(result bench.Result) bench.Result {
	result.Checks = slices.DeleteFunc(slices.Clone(result.Checks), func(c bench.Check) bool { return (c.Name == "kernel") != l.isKernels })
	return result
}

// growth returns nil for a result that passes.
func growth(title string, result bench.Result) *benchdoc.Growth {
	if !result.Failed() {
		return nil
	}
	g := &benchdoc.Growth{Title: title, Suspects: result.Suspects}
	for _, c := range result.Checks {
		if c.Failed {
			g.Checks = append(g.Checks, benchdoc.Check{Name: printable.String(c.Name), Message: c.Message})
		}
	}
	return g
}

package bench

import (
	"cmp"
	"io"

	"github.com/zygoboot/zygoboot/tools/internal/benchdoc"
)

// WriteText writes the result for a terminal, with the verdict last.
func (r Result) WriteText(w io.Writer) error { return r.Document().WriteText(w) }

// Document lays the result out for the formats that `zygoboot bench` writes.
func (r Result) Document() benchdoc.Document {
	d := benchdoc.Document{
		Target: r.Report.Target, Zygote: r.Report.Zygote, Runs: r.Report.Runs, HasBaseline: r.Baseline != nil,
		Ending: r.Report.ending(), Note: r.Report.note(),
		Heading: r.Report.heading(), Verdict: r.verdict(), Failed: r.Failed(), Suspects: r.Suspects,
		Boot:   r.Report.timed(Check{Name: completedID}),
		Phases: r.spanTable(true), Steps: r.spanTable(false), Processes: r.processTable(), Sizes: r.sizeTable(),
		Charts: r.charts(), Trace: r.Report.trace(),
	}
	for _, c := range r.Checks {
		d.Checks = append(d.Checks, r.Report.timed(c))
	}
	if r.Incomparable != nil {
		d.Unmade = append(d.Unmade, benchdoc.Check{Name: "baseline", Message: r.Incomparable.Error()})
	}
	if r.unapplied != nil {
		d.Unmade = append(d.Unmade, benchdoc.Check{Name: "budgets", Message: r.unapplied.Error()})
	}
	return d
}

// timed gives a check the duration of the span that has its name.
func (r *Report) timed(c Check) benchdoc.Check {
	span, _ := r.span(c.Name)
	return benchdoc.Check{Name: c.Name, Failed: c.Failed, Message: c.Message, Duration: span.Duration}
}

func (r *Report) trace() (list []benchdoc.Slice) {
	for _, s := range r.Spans {
		list = append(list, benchdoc.Slice{
			Name: s.ID, Kind: s.Kind, Detail: s.Detail, PID: s.PID, Process: r.processName(s),
			Start: s.Start, Duration: s.Duration, Critical: s.Critical,
		})
	}
	return list
}

func (r *Report) processName(s Span) string {
	if s.isSummary() || s.isKernelStep() {
		return "boot"
	}
	p, _ := find(r.Processes, func(p Process) bool { return p.PID == s.PID })
	return cmp.Or(p.ID, s.ID)
}

package bench

import (
	"fmt"
	"time"

	"github.com/zygoboot/zygoboot/tools/internal/benchdoc"
)

func (r Result) charts() []benchdoc.Chart {
	whole := r.chart(kernelID, func(s Span) bool { return s.isSummary() && s.ID != "host" })
	whole.Title, whole.Note = "Phases", "From the kernel's start."
	steps := r.chart(userspaceID, func(s Span) bool { return !s.isSummary() && !s.isKernelStep() })
	steps.Title = "Userspace, step by step"
	steps.Note = "From init's start. A step with no time had not ended, or said that it was ready, by " + r.Report.ending() + "."
	kernel := r.chart(kernelID, Span.isKernelStep)
	kernel.Title, kernel.Note = "The kernel, step by step", "From a boot of its own, which logs each initcall. Those under a millisecond are left out."
	if len(kernel.Rows) == 0 {
		return []benchdoc.Chart{whole, steps}
	}
	return []benchdoc.Chart{whole, steps, kernel}
}

// frame returns the stretch from the start of the span of that ID to the last end of those that show accepts.
func (r *Report) frame(id string, show func(Span) bool) Span {
	frame, known := r.span(id)
	if !known {
		return frame
	}
	for _, s := range r.Spans {
		if show(s) {
			frame.Duration = max(frame.Duration, s.end()-frame.Start)
		}
	}
	return frame
}

// chart draws the spans that show accepts, from the start of the span named frame.
func (r Result) chart(frame string, show func(Span) bool) (c benchdoc.Chart) {
	now, was := r.Report.frame(frame, show), r.Baseline.frame(frame, show)
	length := max(now.Duration, was.Duration, 1)
	percent := func(d time.Duration) float64 { return float64(d*1e5/length) / 1e3 }
	place := func(s, frame Span) *benchdoc.Bar {
		left := min(max(percent(s.Start-frame.Start), 0), 100)
		return &benchdoc.Bar{Left: left, Width: min(percent(s.Duration), 100-left)}
	}
	step := tickStep(length)
	for at := time.Duration(0); at < length*85/100; at += step {
		c.Ticks = append(c.Ticks, benchdoc.Tick{At: percent(at), Label: fmt.Sprintf("%d ms", at.Milliseconds())})
	}
	for _, s := range r.Report.Spans {
		if !show(s) {
			continue
		}
		row := benchdoc.Row{ID: s.ID, Detail: s.Detail, Critical: s.Critical, Summary: s.Kind == kindTotal, Time: s.length(), Bar: place(s, now)}
		if r.Baseline != nil {
			before, known := r.Baseline.span(s.ID)
			row.Baseline, row.Change = r.against(s)
			row.Grew = r.Baseline.records(s.Kind) && !before.Open && s.Duration-before.Duration >= scale(r.Baseline.userspace().Duration, noticeable)
			if known {
				row.BaselineBar = place(before, was)
			}
		}
		c.Rows = append(c.Rows, row)
	}
	return c
}

// tickStep returns a round step that divides length into at most eight.
func tickStep(length time.Duration) time.Duration {
	for decade := time.Millisecond; ; decade *= 10 {
		for _, step := range []time.Duration{decade, 2 * decade, 5 * decade} {
			if length/8 <= step {
				return step
			}
		}
	}
}

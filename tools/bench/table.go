package bench

import (
	"fmt"
	"time"

	"github.com/zygoboot/zygoboot/tools/internal/benchdoc"
)

func formatTime(d time.Duration) string { return fmt.Sprintf("%.2f ms", d.Seconds()*1000) }

func formatBytes(n int64) string { return fmt.Sprintf("%.2f MiB", float64(n)/(1<<20)) }

func timeChange(was, now time.Duration) string {
	if was == 0 {
		return fmt.Sprintf("%+.2f ms", now.Seconds()*1000)
	}
	return fmt.Sprintf("%+.2f ms (%+.1f%%)", (now-was).Seconds()*1000, 100*float64(now-was)/float64(was))
}

func bytesChange(was, now int64, known bool) string {
	if !known {
		return "new"
	}
	return fmt.Sprintf("%+.2f MiB", float64(now-was)/(1<<20))
}

// heading says what was measured, and how.
func (r *Report) heading() string {
	how, which := "on the instruction clock", "fastest"
	if r.Clock == Wall {
		how, which = "on the wall clock", "median"
	}
	if r.Runs > 1 {
		how += fmt.Sprintf(", the %s of %d runs", which, r.Runs)
	}
	return fmt.Sprintf("%s, %s, Linux %s, QEMU %s, %s", r.Target, r.Zygote, r.Kernel, r.QEMU, how)
}

// verdict is the result in a sentence, or "" if there was nothing to meet.
func (r Result) verdict() string {
	switch {
	case r.Failed() && r.Incomparable != nil:
		return "FAIL: a budget is exceeded, and " + r.Incomparable.Error()
	case r.Failed():
		return "FAIL: the boot has regressed"
	case r.Incomparable != nil:
		return "NO VERDICT: " + r.Incomparable.Error()
	case r.unapplied != nil:
		return "NO VERDICT: a budget names no figure of this boot"
	case len(r.Checks) > 0:
		return "PASS"
	}
	return ""
}

// spanTable lists the totals and the phases, or else all other spans.
func (r Result) spanTable(summary bool) benchdoc.Table {
	t := benchdoc.Table{Header: []string{"Step (* critical path)", "Start", "Time"}}
	if summary {
		t.Header[0] = "Phase"
	}
	if r.Report.Runs > 1 {
		t.Header = append(t.Header, "Min", "Max", "Spread")
	}
	if r.Baseline != nil {
		t.Header = append(t.Header, "Baseline", "Change")
	}
	for _, s := range r.Report.Spans {
		if s.isSummary() != summary {
			continue
		}
		row := []string{s.ID, formatTime(s.Start), s.length()}
		if s.Critical && !summary {
			row[0] += " *"
		}
		if r.Report.Runs > 1 {
			spread := 100 * float64(s.Max-s.Min) / float64(max(s.Duration, 1))
			row = append(row, formatTime(s.Min), formatTime(s.Max), fmt.Sprintf("%.1f%%", spread))
		}
		if r.Baseline != nil {
			was, change := r.against(s)
			row = append(row, was, change)
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

func (s Span) length() string {
	if s.Open {
		return "-"
	}
	return formatTime(s.Duration)
}

// against returns a span's length in the baseline, and its change since.
func (r Result) against(s Span) (baseline, change string) {
	switch was, known := r.Baseline.span(s.ID); {
	case !known:
		return "-", "new"
	case was.Open || s.Open:
		return was.length(), "-"
	default:
		return was.length(), timeChange(was.Duration, s.Duration)
	}
}

func (r Result) processTable() benchdoc.Table {
	t := benchdoc.Table{Header: []string{"Process", "User", "Processor", "Proportional", "Private dirty"}}
	if r.Baseline != nil {
		t.Header = append(t.Header, "Proportional change")
	}
	add := func(p, was Process, known bool) {
		row := []string{p.ID, p.User, formatTime(p.CPU), formatBytes(p.PSS), formatBytes(p.Private)}
		if r.Baseline != nil {
			row = append(row, bytesChange(was.PSS, p.PSS, known))
		}
		t.Rows = append(t.Rows, row)
	}
	for _, p := range r.Report.Processes {
		was, known := r.Baseline.process(p.ID)
		add(p, was, known)
	}
	add(r.Report.allProcesses(), r.Baseline.allProcesses(), true)
	return t
}

func (r *Report) allProcesses() Process {
	sum := Process{ID: "all"}
	if r != nil {
		for _, p := range r.Processes {
			sum.CPU, sum.PSS, sum.Private = sum.CPU+p.CPU, sum.PSS+p.PSS, sum.Private+p.Private
		}
	}
	return sum
}

func (r Result) sizeTable() benchdoc.Table {
	t := benchdoc.Table{Header: []string{"File", "Size"}}
	if r.Baseline != nil {
		t.Header = append(t.Header, "Change")
	}
	for _, s := range r.Report.Sizes {
		row := []string{s.File, formatBytes(s.Bytes)}
		if was, known := r.Baseline.size(s.File); r.Baseline != nil {
			row = append(row, bytesChange(was.Bytes, s.Bytes, known))
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

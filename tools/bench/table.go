package bench

import (
	"fmt"

	"github.com/zygoboot/zygoboot/rc/printable"
	"github.com/zygoboot/zygoboot/tools/internal/benchdoc"
)

func formatBytes(n int64) string { return fmt.Sprintf("%.2f MiB", float64(n)/(1<<20)) }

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
	if r.Until != "" {
		how += ", until " + r.Until
	}
	machine := "QEMU " + r.QEMU
	if r.Device != "" {
		machine = "the board " + r.Device
	}
	return printable.String(fmt.Sprintf("%s, %s, Linux %s, %s, %s", r.Target, r.Zygote, r.Kernel, machine, how))
}

// note says what a reader of the phases could mistake.
func (r *Report) note() string {
	if r.Device == "" {
		return ""
	}
	return "The firmware's and the loader's time is not in the kernel's clock. host is the host's time from the reboot to " +
		printable.String(r.ending()) + ", which has both, and the shutdown."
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
		row := []string{s.ID, benchdoc.Time(s.Start), s.length()}
		if s.Critical && !summary {
			row[0] += " *"
		}
		if r.Report.Runs > 1 && s.isKernelStep() {
			row = append(row, "-", "-", "-") // one boot gives them
		} else if r.Report.Runs > 1 {
			spread := 100 * float64(s.Max-s.Min) / float64(max(s.Duration, 1))
			row = append(row, benchdoc.Time(s.Min), benchdoc.Time(s.Max), fmt.Sprintf("%.1f%%", spread))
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
	return benchdoc.Time(s.Duration)
}

// against returns a span's length in the baseline, and its change since.
func (r Result) against(s Span) (baseline, change string) {
	switch was, known := r.Baseline.span(s.ID); {
	case !r.Baseline.records(s.Kind):
		return "-", "-"
	case !known:
		return "-", "new"
	case was.Open || s.Open:
		return was.length(), "-"
	default:
		return was.length(), benchdoc.Change(was.Duration, s.Duration)
	}
}

func (r Result) processTable() benchdoc.Table {
	t := benchdoc.Table{Header: []string{"Process", "User", "Processor", "Proportional", "Private dirty"}}
	if r.Baseline != nil {
		t.Header = append(t.Header, "Proportional change")
	}
	add := func(p, was Process, known bool) {
		row := []string{p.ID, p.User, benchdoc.Time(p.CPU), formatBytes(p.PSS), formatBytes(p.Private)}
		if r.Baseline != nil {
			row = append(row, bytesChange(was.PSS, p.PSS, known))
		}
		t.Rows = append(t.Rows, row)
	}
	for _, p := range r.Report.Processes {
		was, known := r.Baseline.process(p.ID)
		add(p, was, known)
	}
	if len(t.Rows) > 0 {
		add(r.Report.allProcesses(), r.Baseline.allProcesses(), true)
	}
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

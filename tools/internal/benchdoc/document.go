// Package benchdoc writes the result of a benchmark as text, Markdown, HTML, JUnit XML or a trace.
//
//	err := result.Document().WriteHTML(w)
//
// tools/bench decides what a result says, and this package how each format holds it.
package benchdoc

import "time"

// A Document is a result, laid out once for every format.
type Document struct {
	Target, Zygote string
	Runs           int
	HasBaseline    bool

	Heading  string
	Ending   string // the moment at which the boot ends
	Note     string // about the phases, or empty
	Verdict  string // empty if there was nothing to meet
	Failed   bool
	Boot     Check // stands for the whole boot, where a format needs a test for it
	Checks   []Check
	Unmade   []Check  // those that could not be made, with the reason as the message
	Suspects []string // what grew most

	Phases, Steps, Processes, Sizes Table

	Charts []Chart
	Trace  []Slice
}

// A Check is one comparison of the gate.
type Check struct {
	Name     string
	Failed   bool
	Message  string
	Duration time.Duration // of the span that has its name, if one has
}

func (c Check) outcome() string {
	if c.Failed {
		return "FAIL"
	}
	return "ok"
}

// A Table has a name in its first column, and figures in the others.
type Table struct {
	Header []string
	Rows   [][]string
}

// A Chart is a timeline with a row for each span.
type Chart struct {
	Title, Note string
	Ticks       []Tick
	Rows        []Row
}

// A Tick is a mark on a chart's scale.
type Tick struct {
	At    float64 // percent
	Label string
}

// A Row is one span of a chart.
type Row struct {
	ID, Detail              string
	Summary, Critical, Grew bool
	Time, Baseline, Change  string
	Bar, BaselineBar        *Bar
}

// A Bar is placed in percent of its chart's width.
type Bar struct{ Left, Width float64 }

// A Slice is one span of the trace.
type Slice struct {
	Name, Kind, Detail string
	PID                int // 0 for a total, a phase or a step of the kernel's
	Process            string
	Start, Duration    time.Duration
	Critical           bool
}

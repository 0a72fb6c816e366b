package benchdoc

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"
)

// A History is many reports over time.
type History struct {
	Folder  string
	Series  []Series
	Skipped []string // why each of the folder's other JSON files is no report
}

// A Series is reports that are comparable with one another, in order.
type Series struct {
	Heading string // what the last of them measured
	Apart   string // why it is not a part of the series before it
	Reports []Report
	Figures []Figure
	Overall *Growth // from the first report to the last, or nil if that passes
}

// A Report is one of a series.
type Report struct {
	File, Commit, Subject string
	Growth                *Growth // nil unless it is marked
}

// A Growth says what has become slower, and why.
type Growth struct {
	Title    string
	IsCreep  bool    // it came in parts, each of which passed
	Checks   []Check // those that failed
	Suspects []string
}

// A Figure is a total or a phase.
type Figure struct {
	Name  string
	Times map[int]Spread // by the index of the report; one may lack a phase
}

// A Spread is a report's time, and the least and the most of its runs.
type Spread struct{ Time, Min, Max time.Duration }

// Mark names a report's growth in a word.
func (r Report) Mark() string {
	switch {
	case r.Growth == nil:
		return ""
	case r.Growth.IsCreep:
		return "creep"
	}
	return "step"
}

// Change says how the figure has moved from the first of count reports that has it to the last.
func (f Figure) Change(count int) string {
	var times []time.Duration
	for i := range count {
		if spread, ok := f.Times[i]; ok {
			times = append(times, spread.Time)
		}
	}
	first, last := times[0], times[len(times)-1]
	if len(times) == 1 {
		return Time(first)
	}
	return fmt.Sprintf("%s to %s, %s", Time(first), Time(last), Change(first, last))
}

// Table has a row for each report.
func (s Series) Table() Table {
	t := Table{Header: []string{"Report", "Commit"}}
	for _, f := range s.Figures {
		t.Header = append(t.Header, f.Name)
	}
	t.Header = append(t.Header, "Mark")
	for i, r := range s.Reports {
		row := []string{r.File, r.Commit}
		for _, f := range s.Figures {
			cell := "-"
			if spread, ok := f.Times[i]; ok {
				cell = strconv.FormatFloat(spread.Time.Seconds()*1000, 'f', 2, 64)
			}
			row = append(row, cell)
		}
		t.Rows = append(t.Rows, append(row, r.Mark()))
	}
	return t
}

// WriteText writes the history for a terminal.
func (h History) WriteText(w io.Writer) error {
	var parts []string
	for _, s := range h.Series {
		parts = append(parts, s.text())
	}
	if len(h.Skipped) > 0 {
		parts = append(parts, "Left out:\n  "+strings.Join(h.Skipped, "\n  ")+"\n")
	}
	_, err := io.WriteString(w, strings.Join(parts, "\n"))
	return err
}

func (s Series) text() string {
	var b strings.Builder
	fmt.Fprintln(&b, s.Heading)
	if s.Apart != "" {
		fmt.Fprintln(&b, s.Apart)
	}
	b.WriteString("\nTimes are in ms.\n")
	for line := range strings.Lines(s.Table().text()) {
		fmt.Fprintln(&b, strings.TrimRight(line, " \n"))
	}
	explain := func(heading string, g *Growth) {
		fmt.Fprintf(&b, "\n%s\n", heading)
		for _, c := range g.Checks {
			fmt.Fprintf(&b, "  %s: %s\n", c.Name, c.Message)
		}
		if len(g.Suspects) > 0 {
			fmt.Fprintf(&b, "  What grew:\n    %s\n", strings.Join(g.Suspects, "\n    "))
		}
	}
	for _, r := range s.Reports {
		if r.Growth != nil {
			explain(r.Name()+": "+r.Growth.Title, r.Growth)
		}
	}
	if s.Overall != nil {
		explain("In all, "+s.Overall.Title, s.Overall)
	}
	return b.String()
}

// Name says which report it is, and of which commit.
func (r Report) Name() string {
	if r.Subject == "" {
		return r.File
	}
	return fmt.Sprintf("%s (%s %s)", r.File, r.Commit, r.Subject)
}

package benchdoc

import (
	"fmt"
	"io"
	"strings"
	"unicode/utf8"
)

// maxNameWidth keeps one long command from pushing every figure off the screen.
const maxNameWidth = 64

// WriteText writes the result for a terminal, with the verdict last.
func (d Document) WriteText(w io.Writer) error {
	var b strings.Builder
	fmt.Fprintln(&b, d.Heading)
	for _, t := range []Table{d.Steps, d.Processes, d.Sizes, d.Phases} {
		if len(t.Rows) > 0 {
			fmt.Fprintf(&b, "\n%s", t.text())
		}
	}
	if d.Note != "" {
		fmt.Fprintf(&b, "\n%s\n", d.Note)
	}
	if len(d.Checks) > 0 {
		b.WriteString("\n")
	}
	for _, c := range d.Checks {
		fmt.Fprintf(&b, "%-4s  %s: %s\n", c.outcome(), c.Name, c.Message)
	}
	if len(d.Suspects) > 0 {
		fmt.Fprintf(&b, "\nWhat grew:\n  %s\n", strings.Join(d.Suspects, "\n  "))
	}
	if d.Verdict != "" {
		fmt.Fprintf(&b, "\n%s\n", d.Verdict)
	}
	_, err := io.WriteString(w, b.String())
	return err
}

func (t Table) text() string {
	rows := append([][]string{t.Header}, t.Rows...)
	widths := make([]int, len(t.Header))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], min(utf8.RuneCountInString(cell), maxNameWidth))
		}
	}
	var b strings.Builder
	for _, row := range rows {
		fmt.Fprintf(&b, "%-*s", widths[0], row[0])
		for i, cell := range row[1:] {
			fmt.Fprintf(&b, "  %*s", widths[i+1], cell)
		}
		b.WriteString("\n")
	}
	return b.String()
}

package benchdoc

import (
	"fmt"
	"io"
	"strings"
)

// WriteMarkdown writes the result for a job's summary, with the verdict first.
func (d Document) WriteMarkdown(w io.Writer) error {
	var b strings.Builder
	fmt.Fprintf(&b, "### Boot time\n\n%s\n\n", literal(d.Heading))
	if d.Note != "" {
		fmt.Fprintf(&b, "%s\n\n", literal(d.Note))
	}
	if d.Verdict != "" {
		fmt.Fprintf(&b, "**%s**\n\n", literal(d.Verdict))
	}
	for _, c := range d.Checks {
		fmt.Fprintf(&b, "- **%s** %s\n", c.outcome(), literal(c.Name+": "+c.Message))
	}
	if len(d.Suspects) > 0 {
		b.WriteString("\nWhat grew:\n\n")
	}
	for _, suspect := range d.Suspects {
		fmt.Fprintf(&b, "1. %s\n", literal(suspect))
	}
	fmt.Fprintf(&b, "\n%s\n<details><summary>Every step, memory and sizes</summary>\n\n%s\n%s\n%s\n</details>\n",
		d.Phases.markdown(), d.Steps.markdown(), d.Processes.markdown(), d.Sizes.markdown())
	_, err := io.WriteString(w, b.String())
	return err
}

func (t Table) markdown() string {
	if len(t.Rows) == 0 {
		return ""
	}
	var b strings.Builder
	line := func(cells []string) {
		for _, cell := range cells {
			fmt.Fprintf(&b, "| %s ", literal(cell))
		}
		b.WriteString("|\n")
	}
	line(t.Header)
	fmt.Fprintf(&b, "|---%s|\n", strings.Repeat("|--:", len(t.Header)-1))
	for _, row := range t.Rows {
		line(row)
	}
	return b.String()
}

// literal keeps text from being read as Markdown, HTML, mathematics or a link.
func literal(text string) string {
	var b strings.Builder
	for i, r := range text {
		switch rest := text[i:]; {
		case r == '<':
			b.WriteString("&lt;")
		case r == '>':
			b.WriteString("&gt;")
		case strings.ContainsRune("\\`*_[]|&~$#@!", r), strings.HasPrefix(rest, "://"), r == '.' && strings.HasSuffix(text[:i], "www"):
			b.WriteString(`\` + string(r))
		default:
			b.WriteRune(r)
		}
	}
	return b.String()
}

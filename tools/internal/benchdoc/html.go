package benchdoc

import (
	"bufio"
	"embed"
	"html/template"
	"io"
)

//go:embed *.html
var templates embed.FS

// A page is what page.html shows.
type page struct {
	Document
	Tables []Table
}

// WriteHTML writes the result as one page that needs no script and no other file.
func (d Document) WriteHTML(w io.Writer) error {
	p := page{d, []Table{d.Processes, d.Sizes}}
	if d.Runs > 1 || d.Note != "" {
		p.Tables = append([]Table{d.Phases}, p.Tables...)
	}
	return writePage(w, "page.html", p)
}

// A historyPage is what history.html shows.
type historyPage struct {
	History
	Sections []section
}

type section struct {
	Series
	Plots []plot
}

// WriteHTML writes the history as one page that needs no script and no other file.
func (h History) WriteHTML(w io.Writer) error {
	p := historyPage{History: h}
	for _, s := range h.Series {
		var plots []plot
		for _, f := range s.Figures {
			plots = append(plots, s.plot(f))
		}
		p.Sections = append(p.Sections, section{s, plots})
	}
	return writePage(w, "history.html", p)
}

func writePage[T page | historyPage](w io.Writer, name string, data T) error {
	t, err := template.ParseFS(templates, name, "head.html")
	if err != nil {
		return err
	}
	buffered := bufio.NewWriter(w) // a template writes a few bytes at a time
	if err := t.Execute(buffered, data); err != nil {
		return err
	}
	return buffered.Flush()
}

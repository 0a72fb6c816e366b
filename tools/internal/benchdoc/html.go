package benchdoc

import (
	_ "embed"
	"html/template"
	"io"
)

//go:embed page.html
var pageTemplate string

// A page is what page.html shows.
type page struct {
	Document
	Tables []Table
}

// WriteHTML writes the result as one page that needs no script and no other file.
func (d Document) WriteHTML(w io.Writer) error {
	t, err := template.New("page").Parse(pageTemplate)
	if err != nil {
		return err
	}
	p := page{d, []Table{d.Processes, d.Sizes}}
	if d.Runs > 1 {
		p.Tables = append([]Table{d.Phases}, p.Tables...)
	}
	return t.Execute(w, p)
}

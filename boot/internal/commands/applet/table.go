package applet

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// AlignRows sets rows in columns of at least the given widths. A negative width
// aligns left, as in printf, and so does a missing one. A column widens to fit
// its cells, where Android's tools would cut them short.
func AlignRows(rows [][]string, widths []int) string {
	fitted := make([]int, len(widths))
	for _, row := range rows {
		for i, width := range widths[:min(len(widths), len(row))] {
			fitted[i] = max(fitted[i], width, -width, utf8.RuneCountInString(row[i]))
		}
	}
	var b strings.Builder
	for _, row := range rows {
		for i, cell := range row {
			width, end := 0, " "
			if i < len(widths) {
				width = cmp.Compare(widths[i], 0) * fitted[i]
			}
			if i == len(row)-1 {
				width, end = max(width, 0), "\n"
			}
			fmt.Fprintf(&b, "%*s%s", width, cell, end)
		}
	}
	return b.String()
}

// Harmless keeps a name that someone else chose from breaking a table or driving the terminal.
func Harmless(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return '?'
		}
		return r
	}, s)
}

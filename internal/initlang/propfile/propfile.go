// Package propfile reads build.prop and its like, and reads and writes the quoted
// property files of /system/etc/prop.d.
package propfile

import (
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
)

// A Line is NAME=VALUE or, with IsImport, "import NAME VALUE" where the value is a filter.
type Line struct {
	Pos         syntax.Pos
	Name, Value string
	IsImport    bool
}

// Parse reads the format of build.prop. Values run to the end of the
// line, with no quotes, escapes or comments.
func Parse(name string, data []byte, problems *syntax.Problems) (lines []Line) {
	const space = " \t\r\n\v\f"
	pos := syntax.Pos{File: name}
	for line := range strings.Lines(syntax.FileText(name, data, problems)) {
		pos.Line++
		if line = strings.Trim(line, space); line == "" || line[0] == '#' {
			continue
		}
		key, value, hasValue := strings.Cut(line, "=")
		if words := strings.Fields(line); !hasValue && len(words) > 1 && words[0] == "import" {
			lines = append(lines, Line{pos, words[1], strings.Join(words[2:], " "), true})
			continue
		}
		// NAME?=VALUE is the build system's way to give a default; the "?" stays on the name.
		key, value = strings.TrimRight(key, space), strings.TrimLeft(value, space)
		if !hasValue {
			problems.Warnf(pos, "line ignored: it is not NAME=VALUE")
		} else if problems.Add(pos, sysprop.CheckInitial(strings.TrimSuffix(key, "?"), value)) {
			lines = append(lines, Line{Pos: pos, Name: key, Value: value})
		}
	}
	return lines
}

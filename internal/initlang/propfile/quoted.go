package propfile

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
)

const quotedHeader = "# qprop 1"

// FormatQuoted returns a file for /system/etc/prop.d. Unlike build.prop it
// can hold any value, because each is quoted as in Go.
func FormatQuoted(props map[string]string) []byte {
	b := []byte(quotedHeader + "\n")
	for _, name := range slices.Sorted(maps.Keys(props)) {
		b = append(append(b, name...), '=')
		b = append(strconv.AppendQuote(b, props[name]), '\n')
	}
	return b
}

// ReadQuoted adds what [FormatQuoted] wrote to props.
func ReadQuoted(props map[string]string, name string, data []byte, problems *syntax.Problems) {
	pos := syntax.Pos{File: name}
	for line := range strings.Lines(syntax.FileText(name, data, problems)) {
		pos.Line++
		line = strings.TrimSpace(line)
		if strings.HasPrefix(line, "# qprop ") && line != quotedHeader {
			problems.Errorf(pos, "the file is in format %q, and this init reads %q; build the image again", line[2:], quotedHeader[2:])
			return
		}
		if line == "" || line[0] == '#' {
			continue
		}
		key, quoted, _ := strings.Cut(line, "=")
		if value, err := strconv.Unquote(quoted); err != nil {
			problems.Errorf(pos, `the line is not NAME="VALUE"`)
		} else if problems.Add(pos, sysprop.CheckInitial(key, value)) {
			props[key] = value
		}
	}
}

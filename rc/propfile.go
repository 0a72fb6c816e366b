package rc

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/zygoboot/zygoboot/rc/printable"
)

// Properties are values by name.
type Properties map[string]string

// Get is a [Getter].
func (p Properties) Get(name string) string { return p[name] }

// IsTrue reports whether a property's value is one of Android's spellings of true.
func IsTrue(value string) bool {
	return slices.Contains([]string{"1", "y", "yes", "on", "true"}, value)
}

func (p Properties) setDefault(name, value string) {
	if _, ok := p[name]; !ok && value != "" {
		p[name] = value
	}
}

// maxPropertyValue is in bytes, and does not bind ro.* properties.
const maxPropertyValue = 91

func legalPropertyName(name string) bool {
	for part := range strings.SplitSeq(name, ".") {
		if part == "" || strings.ContainsFunc(part, func(r rune) bool { return !isAlphanumeric(r) && !strings.ContainsRune("_-@:", r) }) {
			return false
		}
	}
	return true
}

func isAlphanumeric(r rune) bool {
	return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9'
}

// checkProperty applies Android's rules for names and values.
func checkProperty(name, value string) error {
	switch {
	case !legalPropertyName(name):
		return badWordf(name, "bad property name %q; use letters, digits and _-@: with single dots between them", name)
	case len(value) > maxPropertyValue && !strings.HasPrefix(name, "ro."):
		return badWordf(value, "the value of %s has %d bytes; only ro.* properties may have more than %d", name, len(value), maxPropertyValue)
	case !utf8.ValidString(value) || strings.Contains(value, "\x00"):
		return badWordf(value, "the value of %s is not UTF-8 text; save it as UTF-8", name)
	}
	return nil
}

// CheckProperty fails if a property cannot have this name and value from the start of a boot.
func CheckProperty(name, value string) error {
	if strings.HasPrefix(name, "ctl.") || name == "sys.powerctl" {
		return fmt.Errorf("%s is a request to init, not a value to start with; use a command in a script", printable.String(name))
	}
	return checkProperty(name, value)
}

// A propLine is NAME=VALUE or, with isImport, "import NAME VALUE" where the value is a filter.
type propLine struct {
	pos         Pos
	name, value string
	isImport    bool
}

// parseProps reads the format of build.prop. Values run to the end of the
// line, with no quotes, escapes or comments.
func parseProps(name string, data []byte, problems *Problems) (lines []propLine) {
	const space = " \t\r\n\v\f"
	pos := Pos{File: name}
	for line := range strings.Lines(fileText(name, data, problems)) {
		pos.Line++
		if line = strings.Trim(line, space); line == "" || line[0] == '#' {
			continue
		}
		key, value, hasValue := strings.Cut(line, "=")
		if words := strings.Fields(line); !hasValue && len(words) > 1 && words[0] == "import" {
			lines = append(lines, propLine{pos, words[1], strings.Join(words[2:], " "), true})
			continue
		}
		// NAME?=VALUE is the build system's way to give a default; the "?" stays on the name.
		key, value = strings.TrimRight(key, space), strings.TrimLeft(value, space)
		if !hasValue {
			problems.warnf(pos, "line ignored: it is not NAME=VALUE")
		} else if problems.add(pos, CheckProperty(strings.TrimSuffix(key, "?"), value)) {
			lines = append(lines, propLine{pos: pos, name: key, value: value})
		}
	}
	return lines
}

const quotedPropsHeader = "# qprop 1"

// FormatQuotedProps returns a file for /system/etc/prop.d. Unlike build.prop it
// can hold any value, because each is quoted as in Go.
func FormatQuotedProps(props map[string]string) []byte {
	b := []byte(quotedPropsHeader + "\n")
	for _, name := range slices.Sorted(maps.Keys(props)) {
		b = append(append(b, name...), '=')
		b = append(strconv.AppendQuote(b, props[name]), '\n')
	}
	return b
}

// readQuoted adds what [FormatQuotedProps] wrote.
func (p Properties) readQuoted(name string, data []byte, problems *Problems) {
	pos := Pos{File: name}
	for line := range strings.Lines(fileText(name, data, problems)) {
		pos.Line++
		line = strings.TrimSpace(line)
		if strings.HasPrefix(line, "# qprop ") && line != quotedPropsHeader {
			problems.errorf(pos, "the file is in format %q, and this init reads %q; build the image again", line[2:], quotedPropsHeader[2:])
			return
		}
		if line == "" || line[0] == '#' {
			continue
		}
		key, quoted, _ := strings.Cut(line, "=")
		if value, err := strconv.Unquote(quoted); err != nil {
			problems.errorf(pos, `the line is not NAME="VALUE"`)
		} else if problems.add(pos, CheckProperty(key, value)) {
			p[key] = value
		}
	}
}

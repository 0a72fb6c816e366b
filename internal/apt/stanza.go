package apt

import (
	"cmp"
	"strings"
)

// A stanza is one paragraph of a Debian control file: the first line of each field, by name.
type stanza map[string]string

func parseStanzas(text string) []stanza {
	var all []stanza
	for paragraph := range strings.SplitSeq(text, "\n\n") {
		s := stanza{}
		for line := range strings.Lines(paragraph) {
			if name, value, ok := strings.Cut(line, ":"); ok && line[0] != ' ' {
				s[name] = strings.TrimSpace(value)
			}
		}
		if s["Package"] != "" {
			all = append(all, s)
		}
	}
	return all
}

// dependency returns the first package with that prefix that s depends on, as
// NAME or NAME=VERSION.
func (s stanza) dependency(prefix string) string {
	for item := range strings.SplitSeq(s["Depends"], ",") {
		name, constraint, _ := strings.Cut(strings.TrimSpace(item), " ")
		if prefix == "" || !strings.HasPrefix(name, prefix) {
			continue
		}
		if version, exact := strings.CutPrefix(constraint, "(= "); exact {
			return name + "=" + strings.TrimSuffix(version, ")")
		}
		return name
	}
	return ""
}

// libraries returns the library packages that s depends on.
func (s stanza) libraries() (names []string) {
	for item := range strings.SplitSeq(s["Pre-Depends"]+","+s["Depends"], ",") {
		name, _, _ := strings.Cut(strings.TrimSpace(item), " ")
		if strings.HasPrefix(name, "lib") {
			names = append(names, name)
		}
	}
	return names
}

// source returns the name and version of the source that the package was built
// from. Debian leaves out either if it is the package's own.
func (s stanza) source() string {
	name, version, _ := strings.Cut(s["Source"], " ")
	return cmp.Or(name, s["Package"]) + " " + cmp.Or(strings.Trim(version, "()"), s["Version"])
}

package apt

import (
	"cmp"
	"path"
	"slices"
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

// needs returns those of the packages that s depends on whose names have one of the prefixes.
func (s stanza) needs(prefixes []string) (names []string) {
	for item := range strings.SplitSeq(s["Pre-Depends"]+","+s["Depends"], ",") {
		name, _, _ := strings.Cut(strings.TrimSpace(item), " ")
		if slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) }) {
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

// pinned names that version of the package for apt.
func (s stanza) pinned() string { return s["Package"] + "=" + s["Version"] }

// file returns the name of the package's .deb.
func (s stanza) file() string { return path.Base(s["Filename"]) }

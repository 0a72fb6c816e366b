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

// A dependency names a package, and its version if only one will do.
type dependency struct{ name, version string }

// anyVersion returns the dependencies on some packages.
func anyVersion(names []string) (all []dependency) {
	for _, name := range names {
		all = append(all, dependency{name: name})
	}
	return all
}

// kernelParts start the names of the packages that hold a kernel. From Linux 6.19 on,
// Debian's linux-image-RELEASE holds nothing itself, and depends on one of each.
var kernelParts = []string{"linux-base-", "linux-binary-", "linux-modules-"}

// needs returns those of the packages that s depends on whose names have one of the prefixes. Of alternatives it takes the first.
func (s stanza) needs(prefixes ...string) (needed []dependency) {
	for item := range strings.SplitSeq(s["Pre-Depends"]+","+s["Depends"], ",") {
		first, _, _ := strings.Cut(item, "|")
		name, constraint, _ := strings.Cut(first, "(")
		d := dependency{name: strings.TrimSpace(name)}
		if version, isExact := strings.CutPrefix(constraint, "="); isExact {
			d.version = strings.Trim(version, " )")
		}
		if d.name != "" && slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(d.name, prefix) }) {
			needed = append(needed, d)
		}
	}
	return needed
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

// debName returns the name that `apt-get download` gives a package's file.
func debName(name, version, arch string) string {
	return name + "_" + strings.ReplaceAll(version, ":", "%3a") + "_" + arch + ".deb"
}

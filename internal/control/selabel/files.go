package selabel

import (
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// none is the context of a path whose label is to be left alone.
const none = "<<none>>"

// Files is a file_contexts. It is safe for concurrent use.
type Files struct {
	exact    map[string][]*fileRule
	patterns []*fileRule
}

type fileRule struct {
	Entry
	kind     fs.FileMode
	anyKind  bool
	prefixes []string // each path that matches starts with one
	matches  func(path string) bool
	compile  func() (*regexp.Regexp, error) // nil if matches needs no regular expression
}

// ParseFiles reads lines of "PATTERN [KIND] CONTEXT". It compiles a pattern only
// once a path comes near it, so a malformed one matches nothing until [Files.Check] reports it.
func ParseFiles(file, text string) (*Files, error) {
	f := &Files{exact: map[string][]*fileRule{}}
	return f, eachLine(file, text, f.add)
}

func (f *Files) add(line int, words []string) (err error) {
	if len(words) < 2 || len(words) > 3 {
		return errors.New("want PATTERN [KIND] CONTEXT, as in: /vendor/bin/foo u:object_r:foo_exec:s0")
	}
	r := &fileRule{Entry: Entry{line, words[len(words)-1]}, anyKind: len(words) == 2}
	if !r.anyKind {
		if r.kind, err = parseKind(words[1]); err != nil {
			return err
		}
	}
	if r.Context == none {
		r.Context = ""
	} else if err := checkContext(r.Context); err != nil {
		return err
	}

	pattern := words[0]
	start, rest := cutLiteral(pattern)
	r.prefixes = []string{start}
	switch rest {
	case "":
		f.exact[start] = append(f.exact[start], r)
		return nil
	case ".*":
		r.matches = func(string) bool { return true }
	case "(/.*)?":
		r.matches = func(path string) bool { return len(path) == len(start) || path[len(start)] == '/' }
	default:
		r.prefixes = prefixesOf(start, rest)
		r.compile = sync.OnceValues(func() (*regexp.Regexp, error) { return regexp.Compile("^(?s:" + pattern + ")$") })
		r.matches = func(path string) bool {
			re, err := r.compile()
			return err == nil && re.MatchString(path)
		}
	}
	f.patterns = append(f.patterns, r)
	return nil
}

func parseKind(word string) (fs.FileMode, error) {
	switch word {
	case "--":
		return 0, nil
	case "-d":
		return fs.ModeDir, nil
	case "-l":
		return fs.ModeSymlink, nil
	case "-s":
		return fs.ModeSocket, nil
	case "-p":
		return fs.ModeNamedPipe, nil
	case "-b":
		return fs.ModeDevice, nil
	case "-c":
		return fs.ModeDevice | fs.ModeCharDevice, nil
	}
	return 0, fmt.Errorf("%q is not a kind of file; the kinds are --, -d, -l, -s, -p, -b and -c", word)
}

// cutLiteral splits a pattern into the plain text that it starts with, and the rest.
func cutLiteral(pattern string) (text, rest string) {
	const special = `.^$?*+|[](){}\`
	if !strings.ContainsAny(pattern, special) {
		return pattern, ""
	}
	var plain []byte
	for i := 0; i < len(pattern); i++ {
		at := i
		if pattern[i] == '\\' && i+1 < len(pattern) && strings.IndexByte(special+"-/@_", pattern[i+1]) >= 0 {
			i++
		} else if strings.IndexByte(special, pattern[i]) >= 0 {
			return string(plain), pattern[at:]
		}
		if isQuantified(pattern[i+1:]) {
			return string(plain), pattern[at:]
		}
		plain = append(plain, pattern[i])
	}
	return string(plain), ""
}

func isQuantified(after string) bool { return after != "" && strings.IndexByte("?*+{", after[0]) >= 0 }

// prefixesOf looks through one group of plain choices, since a vendor's patterns all start with /(vendor|system/vendor).
func prefixesOf(start, rest string) []string {
	group, after, closed := strings.Cut(strings.TrimPrefix(rest, "("), ")")
	isGroup := rest[0] == '(' && closed && !strings.ContainsAny(group, `.^$?*+[({\`)
	if !isGroup {
		after = rest
	}
	switch {
	case hasOuterChoice(after):
		return []string{""}
	case !isGroup || isQuantified(after):
		return []string{start}
	}
	more, _ := cutLiteral(after)
	prefixes := strings.Split(group, "|")
	for i, choice := range prefixes {
		prefixes[i] = start + choice + more
	}
	return prefixes
}

// hasOuterChoice reports whether a pattern may have a | that is in no group.
func hasOuterChoice(pattern string) bool {
	depth := 0
	for i := 0; i < len(pattern); i++ {
		switch pattern[i] {
		case '\\':
			i++
		case '[':
			class, _, _ := strings.Cut(pattern[min(i+3, len(pattern)):], "]")
			if strings.ContainsAny(pattern[i:min(i+3+len(class), len(pattern))], "()") {
				return strings.Contains(pattern, "|") // it is not worth telling whether those make a group
			}
		case '(':
			depth++
		case ')':
			depth--
		case '|':
			if depth <= 0 {
				return true
			}
		}
	}
	return false
}

// Lookup returns the context of a file of that mode, or "" if it has none. As
// in libselinux a plain path wins over any pattern, and otherwise the last line that matches.
func (f *Files) Lookup(path string, mode fs.FileMode) string {
	if context, ok := f.Exact(path, mode); ok {
		return context
	}
	for _, r := range slices.Backward(f.patterns) {
		if r.isNear(path) && r.fits(mode) && r.matches(path) {
			return r.Context
		}
	}
	return ""
}

// Exact is [Files.Lookup] among the plain paths alone.
func (f *Files) Exact(path string, mode fs.FileMode) (context string, ok bool) {
	for _, r := range slices.Backward(f.exact[path]) {
		if r.fits(mode) {
			return r.Context, true
		}
	}
	return "", false
}

func (r *fileRule) fits(mode fs.FileMode) bool { return r.anyKind || r.kind == mode.Type() }

func (r *fileRule) isNear(path string) bool {
	for _, prefix := range r.prefixes {
		if strings.HasPrefix(path, prefix) {
			return true
		}
	}
	return false
}

// Check compiles every pattern.
func (f *Files) Check(file string) error {
	var errs []error
	for _, r := range f.patterns {
		if r.compile == nil {
			continue
		}
		if _, err := r.compile(); err != nil {
			errs = append(errs, fmt.Errorf("%s:%d: %w", file, r.Line, err))
		}
	}
	return errors.Join(errs...)
}

// Entries returns every context, in the order of the lines.
func (f *Files) Entries() (entries []Entry) {
	rules := slices.Clone(f.patterns)
	for _, same := range f.exact {
		rules = append(rules, same...)
	}
	for _, r := range rules {
		if r.Context != "" {
			entries = append(entries, r.Entry)
		}
	}
	slices.SortFunc(entries, func(a, b Entry) int { return a.Line - b.Line })
	return entries
}

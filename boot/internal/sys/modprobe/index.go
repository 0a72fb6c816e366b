package modprobe

import (
	"io/fs"
	"path"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
)

// An index is what the modules.* files say.
type index struct {
	modules map[string]*module
	listed  []string
	aliases func() []alias // read on first use: the file is the largest, and loading by name needs none of it
}

type module struct {
	file          string
	options       string
	needs         []string // modules, the most basic last
	before, after []string // soft dependencies: modules or aliases

	inserting sync.Mutex
	loaded    atomic.Bool
}

type alias struct{ pattern, module string }

func readIndex(dir fs.FS) *index {
	x := &index{modules: map[string]*module{}}
	for _, words := range readLines(dir, "modules.dep") {
		m := &module{file: strings.TrimSuffix(words[0], ":")}
		for _, file := range words[1:] {
			m.needs = append(m.needs, canonical(file))
		}
		x.modules[canonical(m.file)] = m
	}
	for _, words := range readLines(dir, "modules.load") {
		x.listed = append(x.listed, canonical(words[0]))
	}
	for _, words := range readLines(dir, "modules.options") {
		if m := x.subject("options", words); m != nil {
			m.options = joinOptions(m.options, strings.Join(words[2:], " "))
		}
	}
	for _, words := range readLines(dir, "modules.softdep") {
		if m := x.subject("softdep", words); m != nil {
			m.addSoftDependencies(words[2:])
		}
	}
	x.aliases = sync.OnceValue(func() (aliases []alias) {
		for _, words := range readLines(dir, "modules.alias") {
			if len(words) == 3 && words[0] == "alias" {
				aliases = append(aliases, alias{underscores(words[1]), canonical(words[2])})
			}
		}
		return aliases
	})
	return x
}

// subject returns the module that a line "KEYWORD MODULE ..." is about, if there is one.
func (x *index) subject(keyword string, words []string) *module {
	if len(words) < 3 || words[0] != keyword {
		return nil
	}
	return x.modules[canonical(words[1])]
}

func (m *module) addSoftDependencies(words []string) {
	list := &m.before
	for _, word := range words {
		switch word {
		case "pre:":
			list = &m.before
		case "post:":
			list = &m.after
		default:
			*list = append(*list, word)
		}
	}
}

// resolve returns the modules that a name or a modalias stands for.
func (x *index) resolve(nameOrAlias string) []*module {
	if m, ok := x.modules[canonical(nameOrAlias)]; ok {
		return []*module{m}
	}
	var found []*module
	wanted := underscores(nameOrAlias)
	for _, a := range x.aliases() {
		// Nearly every alias already differs before its first wildcard.
		if i := strings.IndexAny(a.pattern, `*?[\`); i >= 0 && !strings.HasPrefix(wanted, a.pattern[:i]) {
			continue
		}
		m := x.modules[a.module]
		if ok, _ := path.Match(a.pattern, wanted); ok && m != nil && !slices.Contains(found, m) {
			found = append(found, m)
		}
	}
	return found
}

// readLines returns the words of each line that has any. An absent file is empty.
func readLines(dir fs.FS, name string) (lines [][]string) {
	text, _ := fs.ReadFile(dir, name)
	for line := range strings.Lines(string(text)) {
		if words := strings.Fields(line); len(words) > 0 && words[0][0] != '#' {
			lines = append(lines, words)
		}
	}
	return lines
}

// canonical returns the kernel's name for the module in a file.
func canonical(file string) string {
	return underscores(strings.TrimSuffix(path.Base(file), ".ko"))
}

// underscores folds "-", which modprobe does not tell from "_", and "/", which
// path.Match would treat as a separator. Ranges in brackets stay as they are.
func underscores(s string) string {
	b := []byte(s)
	inRange := false
	for i, c := range b {
		switch {
		case c == '[' || c == ']':
			inRange = c == '['
		case (c == '-' || c == '/') && !inRange:
			b[i] = '_'
		}
	}
	return string(b)
}

func joinOptions(a, b string) string { return strings.TrimSpace(a + " " + b) }

package modprobe

import (
	"io/fs"
	"path"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
)

// An index is what the modules.* files of some folders say.
type index struct {
	modules map[string]*module
	listed  []string
	aliases func() []alias // read on first use: the file is the largest, and loading by name needs none of it
}

type module struct {
	name, file    string
	options       string
	needs         []string // modules, the most basic last
	before, after []string // soft dependencies: modules or aliases
	blocklisted   bool

	inserting sync.Mutex
	loaded    atomic.Bool
}

type alias struct{ pattern, module string }

// readIndex reads the folders dirs, which are absolute, and in each the list of modules to load that is called listName.
func readIndex(root fs.FS, dirs []string, listName string) *index {
	x := &index{modules: map[string]*module{}}
	for _, dir := range dirs {
		for _, words := range readLines(root, dir, "modules.dep") {
			x.addModule(dir, words)
		}
	}
	for _, dir := range dirs {
		for _, words := range readLines(root, dir, listName) {
			x.listed = append(x.listed, canonical(words[0]))
		}
		for _, name := range []string{"modules.options", "modules.softdep", "modules.blocklist"} {
			for _, words := range readLines(root, dir, name) {
				x.configure(words)
			}
		}
	}
	cmdline, _ := fs.ReadFile(root, "proc/cmdline") // without it there are no further options
	x.addKernelOptions(string(cmdline))
	x.aliases = sync.OnceValue(func() (aliases []alias) {
		for _, dir := range dirs {
			for _, words := range readLines(root, dir, "modules.alias") {
				if len(words) == 3 && words[0] == "alias" {
					aliases = append(aliases, alias{underscores(words[1]), canonical(words[2])})
				}
			}
		}
		return aliases
	})
	return x
}

// addModule takes in a line "FILE: NEEDED...".
func (x *index) addModule(dir string, words []string) {
	file := strings.TrimSuffix(words[0], ":")
	if !path.IsAbs(file) {
		file = path.Join(dir, file)
	}
	m := &module{name: canonical(file), file: file}
	for _, file := range words[1:] {
		m.needs = append(m.needs, canonical(file))
	}
	x.modules[m.name] = m
}

// addKernelOptions takes in each MODULE.OPTION=VALUE, which the kernel applies only to its built-in modules.
func (x *index) addKernelOptions(cmdline string) {
	quoted := false
	args := strings.FieldsFunc(cmdline, func(r rune) bool {
		quoted = quoted != (r == '"')
		return !quoted && (r == ' ' || r == '\n')
	})
	for _, arg := range args {
		name, option, _ := strings.Cut(arg, ".")
		if m := x.modules[canonical(name)]; m != nil && strings.Contains(option, "=") {
			m.options = joinOptions(m.options, option)
		}
	}
}

// configure takes in a line "KEYWORD MODULE ...".
func (x *index) configure(words []string) {
	if len(words) < 2 {
		return
	}
	switch m := x.modules[canonical(words[1])]; {
	case m == nil:
	case words[0] == "options":
		m.options = joinOptions(m.options, strings.Join(words[2:], " "))
	case words[0] == "softdep":
		m.addSoftDependencies(words[2:])
	case words[0] == "blocklist":
		m.blocklisted = true
	}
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
func readLines(root fs.FS, dir, name string) (lines [][]string) {
	text, _ := fs.ReadFile(root, path.Join(".", dir, name))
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

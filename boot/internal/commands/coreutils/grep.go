package coreutils

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
)

type grepper struct {
	*applet.Call
	re *regexp.Regexp

	words, invert, onlyMatching, count, list, quiet, names, numbers bool
	before, after, limit                                            uint32

	matched, printed bool
}

func grep(c *applet.Call) error {
	g := &grepper{Call: c}
	err := g.run()
	switch {
	case errors.Is(err, applet.ErrHelp):
		return err
	case g.matched && g.quiet:
		return applet.Status(0)
	case !c.Check(err) || c.Failed():
		return applet.Status(2)
	case !g.matched:
		return applet.Status(1)
	}
	return nil
}

func (g *grepper) run() error {
	f := g.Flags
	patterns := f.Strings("regexp", "e", "a `PATTERN`; may be repeated")
	extended := f.Bool("extended-regexp", "E", "patterns are extended regular expressions")
	fixed := f.Bool("fixed-strings", "F", "patterns are plain text")
	ignoreCase := f.Bool("ignore-case", "i", "ignore case")
	f.BoolVar(&g.words, "word-regexp", "w", "match whole words")
	lines := f.Bool("line-regexp", "x", "match whole lines")
	f.BoolVar(&g.invert, "invert-match", "v", "select the lines that do not match")
	f.UintVar(&g.limit, "max-count", "m", "stop after `N` lines of a file")
	f.BoolVar(&g.onlyMatching, "only-matching", "o", "print only what matched")
	f.BoolVar(&g.count, "count", "c", "print how many lines matched")
	f.BoolVar(&g.list, "files-with-matches", "l", "print the names of the files that matched")
	f.BoolVar(&g.quiet, "quiet", "q", "print nothing")
	f.BoolVar(&g.numbers, "line-number", "n", "print line numbers")
	f.BoolVar(&g.names, "with-filename", "H", "print file names")
	noNames := f.Bool("no-filename", "h", "print no file names")
	f.UintVar(&g.after, "after-context", "A", "print `N` lines after each")
	f.UintVar(&g.before, "before-context", "B", "print `N` lines before each")
	var around uint32
	f.UintVar(&around, "context", "C", "print `N` lines around each")
	recursive := f.Bool("recursive", "r", "search all that is in folders")
	silent := f.Bool("no-messages", "s", "pass over files that do not exist")
	f.Bool("text", "a", "accepted; every file is read as text")
	f.Bool("line-buffered", "", "accepted; output never lags behind input")
	files, err := g.Parse(0, applet.Unlimited)
	if err != nil {
		return err
	}
	if len(*patterns) == 0 {
		if len(files) == 0 {
			return g.Misuse(errors.New("no pattern"))
		}
		*patterns, files = files[:1], files[1:]
	}
	alternatives := strings.Split(strings.Join(*patterns, "\n"), "\n")
	for i, p := range alternatives {
		if alternatives[i] = goPattern(p, *extended); *fixed {
			alternatives[i] = regexp.QuoteMeta(p)
		}
	}
	pattern := "(?:" + strings.Join(alternatives, "|") + ")"
	if *lines {
		pattern = "^" + pattern + "$"
	}
	if g.re, err = compilePattern(pattern, *ignoreCase); err != nil {
		return err
	}
	g.before, g.after = max(g.before, around), max(g.after, around)
	g.names = (g.names || len(files) > 1 || *recursive) && !*noNames
	if *recursive && len(files) == 0 {
		files = []string{"."}
	}
	if len(files) > 0 {
		if files = g.expand(files, *recursive, *silent); len(files) == 0 {
			return nil
		}
	}
	for name, r := range g.Inputs(files) {
		if g.search(name, r); g.matched && g.quiet {
			break
		}
	}
	return nil
}

// expand replaces folders by the regular files in them, or drops the missing, as the options ask.
func (g *grepper) expand(operands []string, recursive, silent bool) (files []string) {
	for _, operand := range operands {
		switch info, err := os.Stat(operand); {
		case err != nil && silent && operand != "-":
		case err == nil && info.IsDir() && recursive:
			// The slash follows an operand that is a link, as /etc is.
			g.Check(filepath.WalkDir(operand+"/", func(path string, d fs.DirEntry, err error) error {
				if (err == nil || !silent && g.Check(err)) && d.Type().IsRegular() {
					files = append(files, path)
				}
				return nil
			}))
		default:
			files = append(files, operand)
		}
	}
	return files
}

func (g *grepper) selects(line string) bool {
	return (g.re.MatchString(line) && (!g.words || len(g.matches(line)) > 0)) != g.invert
}

// matches returns the parts of line that match, less the empty ones and, under -w, those within a word.
func (g *grepper) matches(line string) (parts []string) {
	inWord := func(r rune, _ int) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }
	for _, at := range g.re.FindAllStringIndex(line, -1) {
		partial := inWord(utf8.DecodeLastRuneInString(line[:at[0]])) || inWord(utf8.DecodeRuneInString(line[at[1]:]))
		if at[0] < at[1] && (!g.words || !partial) {
			parts = append(parts, line[at[0]:at[1]])
		}
	}
	return parts
}

func (g *grepper) search(name string, r io.Reader) {
	var (
		number, found, trailing, lastPrinted uint32
		held                                 []string // the lines before this one that -B may yet want
	)
	show := func(n uint32, separator, text string) {
		if g.before+g.after > 0 && g.printed && (lastPrinted == 0 || n > lastPrinted+1) {
			g.Printf("--\n")
		}
		if g.names {
			g.Printf("%s%s", name, separator)
		}
		if g.numbers {
			g.Printf("%d%s", n, separator)
		}
		g.Printf("%s\n", text)
		g.printed, lastPrinted = true, n
	}
	for line := range g.Lines(r) {
		line = strings.TrimSuffix(line, "\n")
		number++
		selected := (g.limit == 0 || found < g.limit) && g.selects(line)
		if selected {
			found++
		}
		switch {
		case g.quiet || g.list || g.count:
		case selected && g.onlyMatching:
			for _, match := range g.matches(line) {
				show(number, ":", match)
			}
		case selected:
			for i, text := range held {
				show(number-uint32(len(held)-i), "-", text)
			}
			show(number, ":", line)
			held, trailing = nil, g.after
		case trailing > 0:
			show(number, "-", line)
			trailing--
		case g.before > 0:
			if held = append(held, line); uint32(len(held)) > g.before {
				held = held[1:]
			}
		}
		if found > 0 && (g.quiet || g.list || found == g.limit && trailing == 0) {
			break
		}
	}
	g.matched = g.matched || found > 0
	switch {
	case g.quiet:
	case g.list && found > 0:
		g.Printf("%s\n", name)
	case g.count && g.names:
		g.Printf("%s:%d\n", name, found)
	case g.count:
		g.Printf("%d\n", found)
	}
}

// Package syntax takes a script from bytes to words, statements and sections, with
// nothing judged. It also has the positions and problems that every kind of file reports.
package syntax

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/zygoboot/zygoboot/rc/printable"
)

// A Statement is one logical line: a command, an option or the head of a section.
type Statement struct {
	Pos     Pos // where it starts
	Keyword string
	Args    []string
}

// Words returns the keyword followed by the arguments.
func (s Statement) Words() []string { return append([]string{s.Keyword}, s.Args...) }

// String returns the statement on one line, for people to read.
func (s Statement) String() string { return joinWords(s.Words()) }

func joinWords(words []string) string {
	var b strings.Builder
	for i, word := range words {
		if i > 0 {
			b.WriteByte(' ')
		}
		if word == "" || strings.ContainsAny(word, ` "`) || printable.String(word) != word {
			word = strconv.Quote(word)
		}
		b.WriteString(word)
	}
	return b.String()
}

// A lexer splits text into words by the rules of Android's tokenizer.cpp.
type lexer struct {
	rest string // ends in a newline that no fold takes
	line int
	// spanning is the line of the statement's first quote that did not close on
	// its own line. If a quote is left open, the quotes since then have paired
	// up wrongly, so that is the one to blame.
	spanning int
}

// Statements returns a file's logical lines, up to an unclosed quote.
func Statements(name string, data []byte, problems *Problems) []Statement {
	text := FileText(name, data, problems)
	if !strings.HasSuffix(text, "\n") || strings.HasSuffix(text, "\\\n") {
		text = strings.TrimSuffix(text, "\n") + "\n\n"
	}
	l := lexer{rest: text, line: 1}
	all := make([]Statement, 0, min(strings.Count(text, "\n"), MaxStatements))
	var words, spare []string // Statements take their arguments from spare, to share allocations
	start, warnLegacy := 0, !utf8.ValidString(text)
	for l.rest != "" {
		switch l.rest[0] {
		case ' ', '\t', '\r':
			l.rest = l.rest[1:]
		case '#':
			l.rest = l.rest[strings.IndexByte(l.rest, '\n'):]
		case '\n':
			if n := len(words) - 1; n >= 0 {
				if len(all) == MaxStatements {
					problems.Add(Pos{name, start}, ErrTooManyStatements)
					return all
				}
				if len(spare) < n {
					spare = make([]string, max(n, 128))
				}
				copy(spare, words[1:])
				all = append(all, Statement{Pos{name, start}, words[0], spare[:n:n]})
				words, spare = words[:0], spare[n:]
			}
			l.rest, l.line, l.spanning = l.rest[1:], l.line+1, 0
		default:
			if len(words) == 0 {
				start = l.line
			}
			word, ok := l.word()
			if !ok {
				problems.Errorf(Pos{name, l.spanning}, `unclosed quote: the rest of the file is lost; close it, or write \" for the character itself`)
				return all
			}
			if warnLegacy && !utf8.ValidString(word) {
				problems.Warnf(Pos{name, l.line}, "%q is not UTF-8, and is used byte for byte; save the file as UTF-8", word)
				warnLegacy = false
			}
			words = append(words, word)
		}
	}
	return all
}

// word reads one word, and fails if a quote in it never closes.
func (l *lexer) word() (word string, ok bool) {
	var b strings.Builder
	for {
		n := 0
		for !endsPlainText(l.rest[n]) {
			n++
		}
		plain, c := l.rest[:n], l.rest[n]
		if c != '"' && c != '\\' {
			l.rest = l.rest[n:]
			if b.Len() == 0 {
				return plain, true
			}
			return b.String() + plain, true
		}
		b.WriteString(plain)
		l.rest = l.rest[n+1:]
		if c == '\\' {
			l.escape(&b)
		} else if !l.quote(&b) {
			return "", false
		}
	}
}

func endsPlainText(c byte) bool {
	return c == ' ' || c == '\n' || c == '\t' || c == '\r' || c == '"' || c == '\\'
}

// quote copies up to the closing quote. Quotes span lines and hold no escapes.
func (l *lexer) quote(b *strings.Builder) (closed bool) {
	var quoted string
	quoted, l.rest, closed = strings.Cut(l.rest, `"`)
	lines := strings.Count(quoted, "\n")
	if lines > 0 && l.spanning == 0 {
		l.spanning = l.line
	}
	l.line += lines
	b.WriteString(quoted)
	return closed
}

func (l *lexer) escape(b *strings.Builder) {
	c := l.rest[0]
	l.rest = l.rest[1:]
	switch c {
	case '\n':
		l.line++
		l.rest = strings.TrimLeft(l.rest, " \t")
	case '\r':
	case 'n':
		b.WriteByte('\n')
	case 'r':
		b.WriteByte('\r')
	case 't':
		b.WriteByte('\t')
	default:
		b.WriteByte(c)
	}
}

package coreutils

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// A sedParser consumes a script and remembers the first mistake.
type sedParser struct {
	rest               string
	extended, usesLast bool
	err                error
}

func (p *sedParser) parse() (commands []*sedCommand, err error) {
	for p.take(" \t\n;"); p.rest != ""; p.take(" \t\n;") {
		text := p.rest
		if commands = append(commands, p.command()); p.err != nil {
			return nil, fmt.Errorf("at %q: %w", text, p.err)
		}
	}
	return commands, nil
}

func (p *sedParser) fail(err error) { p.err = cmp.Or(p.err, err) }

// take consumes and returns the longest run of the given characters.
func (p *sedParser) take(characters string) string {
	text := p.rest
	p.rest = strings.TrimLeft(text, characters)
	return text[:len(text)-len(p.rest)]
}

func (p *sedParser) command() *sedCommand {
	s := &sedCommand{from: p.address()}
	if p.take(",") != "" {
		if s.to = p.address(); s.from == nil || s.to == nil {
			p.fail(errors.New("a range needs two addresses"))
		}
	}
	s.negated = strings.Contains(p.take(" !"), "!")
	if p.rest == "" || !strings.ContainsAny(p.rest[:1], "pdq=s") || p.rest == "s" {
		p.fail(errors.New("this sed has only the commands p, d, q, = and s/PATTERN/TEXT/"))
		return s
	}
	if s.verb, p.rest = p.rest[0], p.rest[1:]; s.verb == 's' {
		delimiter := p.rest[0]
		p.rest = p.rest[1:]
		pattern, text := p.until(delimiter, true), p.until(delimiter, false)
		flags := p.take("gpiI0123456789")
		s.re, s.template = p.compile(pattern, strings.ContainsAny(flags, "iI")), goTemplate(text)
		s.global, s.print = strings.Contains(flags, "g"), strings.Contains(flags, "p")
		s.nth = p.number(cmp.Or(strings.Trim(flags, "gpiI"), "1"))
	}
	if p.take(" \t"); p.rest != "" && p.take(";\n") == "" {
		p.fail(fmt.Errorf("unexpected %q", p.rest))
	}
	return s
}

func (p *sedParser) address() *address {
	if digits := p.take("0123456789"); digits != "" {
		return &address{number: p.number(digits)}
	}
	if p.take("$") != "" {
		p.usesLast = true
		return &address{last: true}
	}
	var isPattern bool
	if p.rest, isPattern = strings.CutPrefix(p.rest, "/"); isPattern {
		return &address{re: p.compile(p.until('/', true), false)}
	}
	return nil
}

func (p *sedParser) number(digits string) int {
	n, err := strconv.Atoi(digits)
	if err != nil || n == 0 {
		p.fail(fmt.Errorf("%q is not a number from 1 up", digits))
	}
	return n
}

// until consumes text up to and with the delimiter, which a backslash escapes and a pattern's brackets hide.
func (p *sedParser) until(delimiter byte, pattern bool) string {
	var b strings.Builder
	for p.rest != "" && p.rest[0] != delimiter {
		length := 1
		switch {
		case p.rest[0] == '\\' && len(p.rest) > 1 && p.rest[1] == delimiter:
			p.rest = p.rest[1:]
		case p.rest[0] == '\\' && len(p.rest) > 1:
			length = 2
		case p.rest[0] == '[' && pattern:
			length = bracketLength(p.rest)
		}
		b.WriteString(p.rest[:length])
		p.rest = p.rest[length:]
	}
	if p.rest == "" {
		p.fail(fmt.Errorf("a closing %c is missing", delimiter))
		return ""
	}
	p.rest = p.rest[1:]
	return b.String()
}

func (p *sedParser) compile(pattern string, ignoreCase bool) *regexp.Regexp {
	if pattern == "" {
		p.fail(errors.New("the pattern is empty; this sed does not repeat the last one"))
	}
	re, err := compilePattern(goPattern(pattern, p.extended), ignoreCase)
	p.fail(err)
	return re
}

// goTemplate rewrites sed's & and \1 as Go's ${0} and ${1}.
func goTemplate(text string) string {
	pairs := []string{"$", "$$", `\$`, "$$", "&", "${0}", `\&`, "&", `\n`, "\n", `\t`, "\t", `\\`, `\`}
	for digit := range 10 {
		pairs = append(pairs, fmt.Sprintf(`\%d`, digit), fmt.Sprintf("${%d}", digit))
	}
	return strings.NewReplacer(append(pairs, `\`, "")...).Replace(text)
}

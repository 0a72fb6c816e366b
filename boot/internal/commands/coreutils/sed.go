package coreutils

import (
	"errors"
	"regexp"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
)

// sed is the part of sed that one-liners use. It refuses the rest.
func sed(c *applet.Call) error {
	scripts := c.Flags.Strings("expression", "e", "a `SCRIPT`; may be repeated")
	quiet := c.Flags.Bool("quiet", "n", "print only what p asks for")
	extended := c.Flags.Bool("extended-regexp", "E", "patterns are extended regular expressions")
	c.Flags.BoolVar(extended, "regexp-extended", "r", "the same as -E")
	files, err := c.Parse(0, applet.Unlimited)
	if err != nil {
		return err
	}
	if len(*scripts) == 0 {
		if len(files) == 0 {
			return c.Misuse(errors.New("no script"))
		}
		*scripts, files = files[:1], files[1:]
	}
	p := sedParser{rest: strings.Join(*scripts, "\n"), extended: *extended}
	commands, err := p.parse()
	if err != nil {
		return err
	}
	// Knowing the last line takes reading the next, so only a script that says $ pays that delay.
	var held *string
	number := 0
	for line := range c.AllLines(files) {
		if held != nil && !edit(c, commands, *held, number, false, *quiet) {
			return nil
		}
		number++
		if p.usesLast {
			held = &line
		} else if !edit(c, commands, line, number, false, *quiet) {
			return nil
		}
	}
	if held != nil {
		edit(c, commands, *held, number, true, *quiet)
	}
	return nil
}

// An address selects a line by its number, by being the last, or by a pattern.
type address struct {
	number int
	last   bool
	re     *regexp.Regexp
}

func (a *address) selects(line string, number int, last bool) bool {
	return a.number == number || a.last && last || a.re != nil && a.re.MatchString(line)
}

type sedCommand struct {
	from, to *address
	inRange  bool
	negated  bool
	verb     byte

	re            *regexp.Regexp // the rest is for s
	template      string
	nth           int
	global, print bool
}

func (s *sedCommand) applies(line string, number int, last bool) bool {
	inside := s.inRange
	if !inside && s.from != nil && !s.from.selects(line, number, last) {
		return s.negated
	}
	if s.to != nil {
		s.inRange = (s.to.number == 0 || number < s.to.number) && (!inside || !s.to.selects(line, number, last))
	}
	return !s.negated
}

func (s *sedCommand) substitute(line string) (edited string, changed bool) {
	var b []byte
	done := 0
	for i, at := range s.re.FindAllStringSubmatchIndex(line, -1) {
		if i+1 == s.nth || s.global && i+1 > s.nth {
			b = s.re.ExpandString(append(b, line[done:at[0]]...), s.template, line, at)
			done, changed = at[1], true
		}
	}
	return string(b) + line[done:], changed
}

// edit runs the script on one line, and reports whether to go on.
func edit(c *applet.Call, commands []*sedCommand, line string, number int, last, quiet bool) (more bool) {
	more = true
	for _, s := range commands {
		if !more || !s.applies(line, number, last) {
			continue
		}
		switch s.verb {
		case 'd':
			return true
		case 'q':
			more = false
		case 'p':
			c.Printf("%s\n", line)
		case '=':
			c.Printf("%d\n", number)
		case 's':
			var changed bool
			if line, changed = s.substitute(line); changed && s.print {
				c.Printf("%s\n", line)
			}
		}
	}
	if !quiet {
		c.Printf("%s\n", line)
	}
	return more
}

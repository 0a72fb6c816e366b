package coreutils

import "testing"

func TestGoPattern(t *testing.T) {
	for posix, want := range map[string]struct{ basic, extended string }{
		`a|(b)+`:              {`a\|\(b\)\+`, `a|(b)+`},
		`a\|\(b\)\{2\}`:       {`a|(b){2}`, `a\|\(b\)\{2\}`},
		`*a^b$c$`:             {`\*a\^b\$c$`, `\*a^b$c$`},
		`\(^a$\|^*b$\)`:       {`(^a$|^\*b$)`, `\(^a$\|^\*b$\)`},
		`[^]\(][[:space:]|]+`: {`[^]\\(][[:space:]|]\+`, `[^]\\(][[:space:]|]+`},
		`\<é\.\>`:             {`\bé\.\b`, `\bé\.\b`},
		`[[:a`:                {`[[:a`, `[[:a`},
	} {
		if basic, extended := goPattern(posix, false), goPattern(posix, true); basic != want.basic || extended != want.extended {
			t.Errorf("%s became %s and %s, want %s", posix, basic, extended, want)
		}
	}
}

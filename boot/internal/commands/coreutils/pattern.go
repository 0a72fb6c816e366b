package coreutils

import (
	"regexp"
	"strings"
)

// goPattern rewrites a POSIX regular expression, basic or extended, in Go's syntax.
func goPattern(posix string, extended bool) string {
	const escapedWhenBasic = "|(){}+?"
	var b strings.Builder
	for opening := true; posix != ""; { // opening: at the start of the expression, a group or an alternative
		token, length := posix[:1], 1
		switch c := posix[0]; {
		case c == '[':
			length = bracketLength(posix)
			token = strings.ReplaceAll(posix[:length], `\`, `\\`)
		case c == '\\' && len(posix) > 1:
			token, length = posix[:2], 2
			if posix[1] == '<' || posix[1] == '>' {
				token = `\b`
			} else if !extended && strings.Contains(escapedWhenBasic, posix[1:2]) {
				token = posix[1:2]
			}
		case c == '*' && opening:
			token = `\*`
		case extended:
		case strings.Contains(escapedWhenBasic, token), c == '^' && !opening,
			c == '$' && len(posix) > 1 && !strings.HasPrefix(posix[1:], `\|`) && !strings.HasPrefix(posix[1:], `\)`):
			token = `\` + token
		}
		b.WriteString(token)
		posix, opening = posix[length:], token == "(" || token == "|" || token == "^"
	}
	return b.String()
}

// bracketLength measures the [...] that s starts with. One that is never closed takes all of s.
func bracketLength(s string) int {
	i := len(s) - len(strings.TrimPrefix(strings.TrimPrefix(s[1:], "^"), "]"))
	for ; i < len(s) && s[i] != ']'; i++ {
		if strings.HasPrefix(s[i:], "[:") {
			i += strings.Index(s[i:], ":]") + 1
		}
	}
	return min(i+1, len(s))
}

// compilePattern compiles Go's syntax to match as POSIX does: the longest, not the first alternative.
func compilePattern(pattern string, ignoreCase bool) (*regexp.Regexp, error) {
	if ignoreCase {
		pattern = "(?i)" + pattern
	}
	re, err := regexp.Compile(pattern)
	if err == nil {
		re.Longest()
	}
	return re, err
}

package sepolicy

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// A space is a kind of name. The same word may be a type and a class.
type space int

const (
	typeSpace space = iota // with attributes and aliases
	classSpace
	commonSpace // the permissions that classes inherit
	permissionSpace
	ioctlSpace
	macroSpace
)

// A name is a word in its space.
type name struct {
	space space
	word  string
}

// A use is a place where a name stands.
type use struct {
	name
	at line
}

// A statement is as much of a statement of the policy as tells which names it declares and uses.
type statement struct {
	keyword  string
	text     string
	at       line
	declares []name
	uses     []use

	inherits    string   // of a class
	permissions []string // that a class or a common defines
}

// used returns the words that the statement uses from one space.
func (s statement) used(in space) (words []string) {
	for _, u := range s.uses {
		if u.space == in {
			words = append(words, u.word)
		}
	}
	return words
}

type token struct {
	text string
	at   line
}

func (t token) isName() bool { return t.text != "" && unicode.IsLetter(rune(t.text[0])) }

var tokenPattern = regexp.MustCompile(`#.*|"[^"]*"|[A-Za-z][\w.-]*|\w+|\S`)

// readStatements reads the rules and classes among the lines. It passes over
// whatever it does not understand, since checkpolicy is the judge of syntax.
func readStatements(lines []line) (statements []statement) {
	var tokens []token
	for i, l := range lines {
		if !slices.Contains([]kind{classes, attributes, rules}, l.source.kind) {
			continue
		}
		for _, text := range tokenPattern.FindAllString(l.text, -1) {
			if text[0] != '#' {
				tokens = append(tokens, token{text, l})
			}
		}
		if i+1 == len(lines) || lines[i+1].source != l.source {
			statements = append(statements, readFile(tokens)...)
			tokens = nil
		}
	}
	return statements
}

func readFile(tokens []token) []statement {
	tokens, statements := cutMacroCalls(tokens)
	r := reader{tokens: tokens}
	for len(r.tokens) > 0 {
		if s, ok := r.statement(); ok {
			statements = append(statements, s)
		}
	}
	return statements
}

// cutMacroCalls takes out the calls that m4 has left, which are those of macros that nothing defines.
func cutMacroCalls(tokens []token) (rest []token, calls []statement) {
	for i := 0; i < len(tokens); i++ {
		t := tokens[i]
		if !t.isName() || t.text == "if" || i+1 == len(tokens) || tokens[i+1].text != "(" {
			rest = append(rest, t)
			continue
		}
		calls = append(calls, statement{at: t.at, uses: []use{{name{macroSpace, t.text}, t.at}}})
		i += enclosed(tokens[i+1:], "(", ")")
	}
	return rest, calls
}

// enclosed returns how many tokens there are from an opening bracket through the one that closes it.
func enclosed(tokens []token, opening, closing string) int {
	depth := 0
	for i, t := range tokens {
		switch t.text {
		case opening:
			depth++
		case closing:
			depth--
		}
		if depth == 0 {
			return i + 1
		}
	}
	return len(tokens)
}

// A reader takes statements from the front of its tokens.
type reader struct {
	tokens  []token
	current statement
}

// statement reads one statement, or else takes one token and returns false.
func (r *reader) statement() (statement, bool) {
	all := r.tokens
	first := r.take(1)[0]
	r.current = statement{keyword: first.text, at: first.at}
	switch first.text {
	case "allow", "auditallow", "auditdeny", "dontaudit", "neverallow":
		r.subjects()
		r.use(permissionSpace)
	case "allowxperm", "auditallowxperm", "dontauditxperm", "neverallowxperm":
		r.subjects()
		r.use(permissionSpace)
		r.use(ioctlSpace)
	case "type_transition", "type_change", "type_member":
		r.subjects()
		r.use(typeSpace)
		if len(r.tokens) > 0 && r.tokens[0].text[0] == '"' {
			r.take(1)
		}
	case "attribute":
		r.declare(typeSpace)
	case "type":
		r.declare(typeSpace)
		r.aliasesAndAttributes()
	case "typealias", "permissive", "expandattribute":
		r.use(typeSpace)
		r.aliasesAndAttributes()
	case "typeattribute", "typebounds":
		r.use(typeSpace)
		r.use(typeSpace)
		r.aliasesAndAttributes()
	case "policycap":
		r.set()
	case "class":
		r.declare(classSpace)
		r.definition()
	case "common":
		r.declare(commonSpace)
		r.definition()
	default:
		return statement{}, false
	}
	r.accept(";")
	r.current.text = strings.Join(texts(all[:len(all)-len(r.tokens)]), " ")
	return r.current, true
}

// subjects reads SOURCES TARGETS:CLASSES.
func (r *reader) subjects() {
	r.use(typeSpace)
	r.use(typeSpace)
	if r.accept(":") {
		r.use(classSpace)
	}
}

func (r *reader) aliasesAndAttributes() {
	if r.accept("alias") {
		r.declare(typeSpace)
	}
	for r.accept(",") {
		r.use(typeSpace)
	}
}

func (r *reader) definition() {
	if r.accept("inherits") {
		r.current.inherits = strings.Join(texts(r.set()), "")
	}
	if len(r.tokens) > 0 && r.tokens[0].text == "{" {
		r.current.permissions = texts(r.set())
	}
}

func (r *reader) use(in space) {
	for _, t := range r.set() {
		if in != typeSpace || t.text != "self" {
			r.current.uses = append(r.current.uses, use{name{in, t.text}, t.at})
		}
	}
}

func (r *reader) declare(in space) {
	for _, t := range r.set() {
		r.current.declares = append(r.current.declares, name{in, t.text})
	}
}

// set reads a word, or words in braces, and returns those that are names.
func (r *reader) set() []token {
	r.accept("~")
	rest := r.tokens
	if end := slices.IndexFunc(rest, func(t token) bool { return t.text == ";" }); end >= 0 {
		rest = rest[:end]
	}
	length := enclosed(rest, "{", "}")
	if length+1 < len(rest) && rest[length].text == "-" {
		length += 2
	}
	return slices.DeleteFunc(slices.Clone(r.take(length)), func(t token) bool { return !t.isName() })
}

func (r *reader) accept(text string) bool {
	if len(r.tokens) == 0 || r.tokens[0].text != text {
		return false
	}
	r.take(1)
	return true
}

func (r *reader) take(n int) []token {
	taken := r.tokens[:n]
	r.tokens = r.tokens[n:]
	return taken
}

func texts(tokens []token) (words []string) {
	for _, t := range tokens {
		words = append(words, t.text)
	}
	return words
}

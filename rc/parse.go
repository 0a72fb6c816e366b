package rc

import "github.com/zygoboot/zygoboot/rc/suggest"

// A Section is an "import", "on" or "service" line with the lines below it.
type Section struct {
	Statement
	Body []Statement
}

// Parse splits a script into its sections, in file order, with nothing
// expanded, merged or judged. The problems are those of the text itself. After
// an unclosed quote it returns what came before, as Android runs that much.
func Parse(name string, data []byte) ([]Section, Problems) {
	var problems Problems
	isHead := func(keyword string) bool { return keyword == "on" || keyword == "service" || keyword == "import" }
	stray, sections := split(statements(name, data, &problems), isHead)
	for _, s := range stray {
		// Android only logs these. They are an error because one is nearly
		// always a mistyped head, which loses its whole section.
		problems.errorf(s.Pos, `%q is outside any "on" or "service" section%s`,
			s.Keyword, suggest.DidYouMean(s.Keyword, []string{"on", "service", "import"}))
		if len(stray) > maxStray {
			break
		}
	}
	return sections, problems
}

// With more than maxStray lines before the first section, the file is hardly a script, and one error says enough.
const maxStray = 20

// split groups statements under their heads. The stray ones precede the first head.
func split(all []Statement, isHead func(keyword string) bool) (stray []Statement, sections []Section) {
	heads := 0
	for _, s := range all {
		if isHead(s.Keyword) {
			heads++
		}
	}
	sections = make([]Section, 0, heads)
	body, start := &stray, 0
	for i, s := range all {
		if isHead(s.Keyword) {
			*body = all[start:i:i]
			sections = append(sections, Section{Statement: s})
			body, start = &sections[len(sections)-1].Body, i+1
		}
	}
	*body = all[start:]
	return stray, sections
}

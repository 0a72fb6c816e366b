package syntax

import (
	"fmt"
	"slices"

	"github.com/zygoboot/zygoboot/rc/suggest"
)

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
	stray, sections := Split(Statements(name, data, &problems), IsSectionHead)
	if len(stray) > 0 {
		problems.Warnf(stray[0].Pos, "%s", OutsideSections(stray[0]))
	}
	return sections, problems
}

// SectionHeads are the keywords that start a section of a script.
var SectionHeads = []string{"on", "service", "import"}

// IsSectionHead reports whether keyword is one of [SectionHeads].
func IsSectionHead(keyword string) bool { return slices.Contains(SectionHeads, keyword) }

// OutsideSections returns the message for a statement that comes before the first section.
func OutsideSections(s Statement) string {
	return fmt.Sprintf(`%q is outside any "on" or "service" section, and is ignored up to the next%s`,
		s.Keyword, suggest.DidYouMean(s.Keyword, SectionHeads))
}

// Split groups statements under their heads. The stray ones precede the first head.
func Split(all []Statement, isHead func(keyword string) bool) (stray []Statement, sections []Section) {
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

package sepolicy

import (
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/control/selabel"
)

// offeredFolder holds the names that enter a policy only if something uses them. Its README describes the files.
const offeredFolder = "stock/offered"

func offeredSources() (sources []source) {
	files, _ := stock.ReadDir(offeredFolder) // it is embedded
	for _, file := range files {
		if file.Name() == "README" {
			continue
		}
		s := stockSource(path.Join(offeredFolder, file.Name()))
		s.isOffered = s.kind != macros
		if s.isOffered && s.kind != rules {
			s.isTable, s.text = true, expandTable(s.text)
		}
		if _, known := kindOf(file.Name()); !known {
			s.kind = rules
		}
		sources = append(sources, s)
	}
	return sources
}

// expandTable returns a line for each entry.
func expandTable(table string) string {
	var entries strings.Builder
	var pattern string
	for text := range strings.Lines(table) {
		switch {
		case text[0] == '#' || text[0] == '\n':
		case text[0] == ' ':
			for word := range strings.FieldsSeq(text) {
				entries.WriteString(strings.ReplaceAll(pattern, "%", word))
			}
		case strings.Contains(text, "%"):
			pattern = text
		default:
			entries.WriteString(text)
		}
	}
	return entries.String()
}

// An entry is the place of offered statements that are loaded together.
type entry struct {
	source *source
	number int
}

func entryOf(l line) entry {
	if l.source.isTable {
		return entry{l.source, l.number}
	}
	return entry{source: l.source}
}

// A vocabulary is the statements of a policy, and those on offer that it has yet to load.
type vocabulary struct {
	loaded   []statement
	declared map[name]statement // by the loaded statements

	entries map[entry][]statement
	offers  map[name]entry
}

// newVocabulary loads all that is not merely offered, and then the daemons' domains and whatever any of it or the labels use.
func newVocabulary(lines []line, daemons []string, labels []use) *vocabulary {
	v := &vocabulary{declared: map[name]statement{}, entries: map[entry][]statement{}, offers: map[name]entry{}}
	for _, s := range readStatements(lines) {
		if !s.at.source.isOffered {
			v.add(s)
			continue
		}
		e := entryOf(s.at)
		v.entries[e] = append(v.entries[e], s)
		for _, n := range s.declares {
			v.offers[n] = e
		}
	}
	for _, daemon := range daemons {
		v.load(name{typeSpace, daemon})
	}
	for _, u := range labels {
		v.load(u.name)
	}
	for next := 0; next != len(v.loaded); next++ { // the list grows as it is read
		for _, u := range v.loaded[next].uses {
			v.load(u.name)
		}
	}
	return v
}

func (v *vocabulary) add(s statement) {
	v.loaded = append(v.loaded, s)
	for _, n := range s.declares {
		if !v.has(n) {
			v.declared[n] = s
		}
	}
}

func (v *vocabulary) has(n name) bool {
	_, ok := v.declared[n]
	return ok
}

// load adds the entry that offers a name, unless the name is declared already.
func (v *vocabulary) load(n name) {
	e, isOffered := v.offers[n]
	if !isOffered || v.has(n) {
		return
	}
	for _, s := range v.entries[e] {
		if !v.yields(s) {
			v.add(s)
		}
	}
	delete(v.entries, e)
}

// yields reports whether an offered statement is about a name that the user has declared, and so is the user's to make.
func (v *vocabulary) yields(s statement) bool {
	isUsers := func(n name) bool { return v.has(n) && !v.declared[n].at.source.isStock }
	isUsersType := func(u use) bool { return isUsers(u.name) && v.declared[u.name].keyword != "attribute" }
	return slices.ContainsFunc(s.declares, isUsers) || slices.ContainsFunc(s.uses, isUsersType)
}

// isLoadedOffer reports whether the policy has a type because it was offered.
func (v *vocabulary) isLoadedOffer(typeName string) bool {
	s, ok := v.declared[name{typeSpace, typeName}]
	return ok && s.at.source.isOffered
}

// words returns the names of one space, whether they are loaded or offered.
func (v *vocabulary) words(in space) (words []string) {
	for n := range v.declared {
		if n.space == in {
			words = append(words, n.word)
		}
	}
	for n := range v.offers {
		if n.space == in {
			words = append(words, n.word)
		}
	}
	slices.Sort(words)
	return slices.Compact(words)
}

// A place is a part of the policy's text. checkpolicy wants classes and attributes declared before they are used.
type place int

const (
	classNames place = iota
	stockClasses
	classDefinitions
	stockRules
	offeredAttributes
	offeredTypes
	theRest
)

func (s statement) place() place {
	switch {
	case s.keyword == "class" && s.inherits == "" && s.permissions == nil:
		return classNames
	case s.keyword == "class":
		return classDefinitions
	case s.keyword == "attribute":
		return offeredAttributes
	case s.keyword == "type":
		return offeredTypes
	}
	return theRest
}

// arrange returns the lines with only those of the offered ones that are loaded, each in its place.
func (v *vocabulary) arrange(lines []line) []line {
	var places [theRest + 1][]line
	for _, s := range v.loaded {
		if s.at.source.isOffered {
			places[s.place()] = append(places[s.place()], line{s.text, s.at.source, s.at.number})
		}
	}
	for _, l := range lines {
		p := theRest
		switch s := l.source; {
		case s.isOffered && !v.labelsLoadedOffer(l):
			continue
		case s.kind == classes:
			p = stockClasses
		case s.isStock && (s.kind == mls || s.kind == rules):
			p = stockRules
		case s.kind == attributes || s.kind == rules:
			var moved []line
			l, moved = v.cutKnownAttributes(l)
			places[offeredAttributes] = append(places[offeredAttributes], moved...)
		}
		places[p] = append(places[p], l)
	}
	return slices.Concat(places[:]...)
}

func (v *vocabulary) labelsLoadedOffer(l line) bool {
	words := strings.Fields(l.text)
	return l.source.kind != rules && v.isLoadedOffer(selabel.Type(words[len(words)-1]))
}

var attributeDeclaration = regexp.MustCompile(`^attribute\s+([\w.-]+)\s*;`)

// cutKnownAttributes lets a user declare an attribute that the stock policy knows too.
// If it is only offered, the declaration is moved ahead of the offered types, which may have it.
func (v *vocabulary) cutKnownAttributes(l line) (rest line, moved []line) {
	m := attributeDeclaration.FindStringSubmatch(l.text)
	if m == nil {
		return l, nil
	}
	n := name{typeSpace, m[1]}
	rest = line{l.text[len(m[0]):], l.source, l.number}
	if first := v.declared[n]; first.keyword == "attribute" && first.at.source.isStock {
		return rest, nil
	}
	if _, isOffered := v.offers[n]; isOffered {
		return rest, []line{{m[0], l.source, l.number}}
	}
	return l, nil
}

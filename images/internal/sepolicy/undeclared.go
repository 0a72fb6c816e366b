package sepolicy

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/rc/suggest"
)

// A mistake is something wrong at one line.
type mistake struct {
	at      line
	message string

	breaksSyntax bool // checkpolicy sees it as a syntax error
}

// report joins mistakes into one error, in the order of their files and lines.
func report(mistakes []mistake) error {
	slices.SortStableFunc(mistakes, func(a, b mistake) int {
		return cmp.Or(cmp.Compare(a.at.source.name, b.at.source.name), a.at.number-b.at.number)
	})
	var errs []error
	for _, m := range mistakes {
		errs = append(errs, fmt.Errorf("%s: %s", m.at.pos(), m.message))
	}
	return errors.Join(errs...)
}

// undeclared returns each name that nothing declares, at the first place that uses it.
// checkpolicy would stop at the first of them. The labels are the types that the contexts files use.
func (v *vocabulary) undeclared(labels []use) (mistakes []mistake) {
	known := map[space][]string{typeSpace: v.words(typeSpace), classSpace: v.words(classSpace)}
	permissions := v.permissions()
	seen := map[name]bool{}
	note := func(u use, message string, candidates []string) {
		if !seen[u.name] {
			seen[u.name] = true
			mistakes = append(mistakes, mistake{
				at:           u.written(),
				message:      message + suggest.DidYouMean(u.word, candidates),
				breaksSyntax: u.space == macroSpace || u.space == ioctlSpace,
			})
		}
	}
	for _, s := range v.loaded {
		for _, u := range s.uses {
			switch {
			case v.has(u.name):
			case u.space == typeSpace:
				note(u, "there is no type or attribute "+u.word, known[typeSpace])
			case u.space == classSpace:
				note(u, "there is no class "+u.word, known[classSpace])
			case u.space == macroSpace:
				note(u, "there is no macro "+u.word, nil)
			case u.space == ioctlSpace:
				note(u, "there is no ioctl "+u.word+"; write its number, or define it in a file named ioctl_defines", nil)
			case u.space == permissionSpace:
				for _, class := range s.used(classSpace) {
					if own, isClass := permissions[class]; isClass && !slices.Contains(own, u.word) {
						note(u, "the class "+class+" has no permission "+u.word, own)
					}
				}
			}
		}
	}
	for _, u := range labels {
		if !v.has(u.name) {
			note(u, "no .te file declares the type "+u.word, known[typeSpace])
		} else if v.declared[u.name].keyword == "attribute" {
			note(u, u.word+" is an attribute, and a context needs a type", nil)
		}
	}
	return mistakes
}

// permissions returns those of each class.
func (v *vocabulary) permissions() map[string][]string {
	all := map[string][]string{}
	for _, s := range v.loaded {
		if s.keyword == "class" && len(s.declares) == 1 {
			class := s.declares[0].word
			all[class] = slices.Concat(all[class], s.permissions, v.declared[name{commonSpace, s.inherits}].permissions)
		}
	}
	return all
}

// written returns the line on which the name stands. m4 gives all that comes
// of a macro the line where its call starts, though the call may span many.
func (u use) written() line {
	word := regexp.MustCompile(`\b` + regexp.QuoteMeta(u.word) + `\b`)
	lines := strings.Split(u.at.source.text, "\n")
	depth := 0
	for i := u.at.number - 1; i < len(lines); i++ {
		code, _, _ := strings.Cut(lines[i], "#")
		if word.MatchString(code) {
			return line{code, u.at.source, i + 1}
		}
		if depth += strings.Count(code, "(") - strings.Count(code, ")"); depth <= 0 {
			break
		}
	}
	return u.at
}

package packages

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/boot/internal/framework/res"
)

// A Match is an activity that accepts an intent.
type Match struct {
	Component content.Component
	Priority  int
}

// Query returns the activities that accept the intent, highest priority first.
func (t *Table) Query(intent content.Intent) []Match {
	if intent.Component != "" {
		c, err := t.explicit(intent.Component)
		if err != nil {
			return nil
		}
		return []Match{{Component: c}}
	}
	matches := t.match(intent)
	if len(matches) == 0 && intent.Type == "" && intent.Scheme() == "file" {
		// There are no content providers to ask, so the name gives the type.
		intent.Type = res.MimeType(intent.Data)
		matches = t.match(intent)
	}
	slices.SortStableFunc(matches, func(a, b Match) int { return cmp.Compare(b.Priority, a.Priority) })
	return matches
}

func (t *Table) match(intent content.Intent) []Match {
	candidates := t.Packages
	if intent.Action != "" {
		candidates = t.byAction[intent.Action]
	}
	var matches []Match
	for _, pkg := range candidates {
		if intent.Package != "" && intent.Package != pkg.Name {
			continue
		}
		for _, a := range pkg.Activities {
			var priorities []int
			for _, f := range a.Filters {
				if f.Matches(intent) {
					priorities = append(priorities, f.Priority)
				}
			}
			if len(priorities) > 0 {
				matches = append(matches, Match{a.Component, slices.Max(priorities)})
			}
		}
	}
	return matches
}

// Resolve returns the one activity that the intent means. A tie is an error,
// since there is no display on which to offer a choice.
func (t *Table) Resolve(intent content.Intent) (content.Component, error) {
	if intent.Component != "" {
		return t.explicit(intent.Component)
	}
	matches := t.Query(intent)
	if len(matches) == 0 {
		return content.Component{}, fmt.Errorf("unable to resolve %s; `dumpsys package` lists every filter", intent)
	}
	var best []string
	for _, m := range matches {
		if m.Priority == matches[0].Priority {
			best = append(best, m.Component.String())
		}
	}
	if len(best) > 1 {
		return content.Component{}, fmt.Errorf("%s matches %s; name one as the component", intent, strings.Join(best, " and "))
	}
	return matches[0].Component, nil
}

func (t *Table) explicit(name string) (content.Component, error) {
	c, err := content.ParseComponent(name)
	if err != nil {
		return c, err
	}
	pkg := t.Lookup(c.Package)
	if pkg == nil {
		return c, fmt.Errorf("activity class {%s/%s} does not exist: %w", c.Package, c.Class, t.Missing(c.Package))
	}
	var known []string
	for _, a := range pkg.Activities {
		if a.Component == c {
			return c, nil
		}
		known = append(known, a.Component.String())
	}
	return c, fmt.Errorf("activity class {%s/%s} does not exist: the package has %s", c.Package, c.Class, cmp.Or(strings.Join(known, ", "), "no activities"))
}

// Missing explains why the table has no package of that name.
func (t *Table) Missing(name string) error {
	for _, r := range t.Rejected {
		if r.Name == name {
			return fmt.Errorf("package %s was rejected: %w", name, r.Err)
		}
	}
	return fmt.Errorf("no package %s is installed; see `pm list packages`", name)
}

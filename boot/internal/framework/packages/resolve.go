package packages

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/boot/internal/framework/res"
)

// ErrPrivate is the error of an intent that names another app's private component.
var ErrPrivate = errors.New("is private to its app")

// A Sender is who an intent is from.
type Sender struct {
	Package    string // "" unless it is an app
	Privileged bool   // root or the system
}

// System is the sender of system_server's own intents.
var System = Sender{Privileged: true}

func (s Sender) mayReach(c *Component) bool {
	return !c.Private || s.Privileged || s.Package == c.Name.Package
}

// A Match is a component that accepts an intent.
type Match struct {
	*Component
	Priority int
}

// Query returns the components of a kind that accept the intent, highest priority first.
func (t *Table) Query(kind Kind, intent content.Intent, from Sender) []Match {
	if intent.Component != "" {
		c, err := t.explicit(kind, intent.Component, from)
		if err != nil {
			return nil
		}
		return []Match{{Component: c}}
	}
	matches := t.match(kind, intent, from)
	if len(matches) == 0 && intent.Type == "" && intent.Scheme() == "file" {
		// There are no content providers to ask, so the name gives the type.
		intent.Type = res.MimeType(intent.Data)
		matches = t.match(kind, intent, from)
	}
	slices.SortStableFunc(matches, func(a, b Match) int { return cmp.Compare(b.Priority, a.Priority) })
	return matches
}

func (t *Table) match(kind Kind, intent content.Intent, from Sender) []Match {
	candidates := t.Packages
	if intent.Action != "" {
		candidates = t.byAction[intent.Action]
	}
	var matches []Match
	for _, pkg := range candidates {
		if intent.Package != "" && intent.Package != pkg.Name {
			continue
		}
		for i := range pkg.Components {
			c := &pkg.Components[i]
			if c.Kind != kind || !from.mayReach(c) {
				continue
			}
			var priorities []int
			for _, f := range c.Filters {
				if f.Matches(intent) {
					priorities = append(priorities, f.Priority)
				}
			}
			if len(priorities) > 0 {
				matches = append(matches, Match{c, slices.Max(priorities)})
			}
		}
	}
	return matches
}

// Resolve returns the one component of a kind that the intent means. A tie is
// an error, since there is no display on which to offer a choice.
func (t *Table) Resolve(kind Kind, intent content.Intent, from Sender) (*Component, error) {
	if intent.Component != "" {
		return t.explicit(kind, intent.Component, from)
	}
	matches := t.Query(kind, intent, from)
	if len(matches) == 0 {
		return nil, fmt.Errorf("unable to resolve %s; `dumpsys package` lists every filter", intent)
	}
	var best []string
	for _, m := range matches {
		if m.Priority == matches[0].Priority {
			best = append(best, m.Name.String())
		}
	}
	if len(best) > 1 {
		return nil, fmt.Errorf("%s matches %s; name one as the component", intent, strings.Join(best, " and "))
	}
	return matches[0].Component, nil
}

func (t *Table) explicit(kind Kind, component string, from Sender) (*Component, error) {
	name, err := content.ParseComponent(component)
	if err != nil {
		return nil, err
	}
	pkg := t.Lookup(name.Package)
	if pkg == nil {
		return nil, fmt.Errorf("%s class {%s/%s} does not exist: %w", kind, name.Package, name.Class, t.Missing(name.Package))
	}
	var known []string
	for i := range pkg.Components {
		switch c := &pkg.Components[i]; {
		case c.Kind != kind:
		case c.Name == name && from.mayReach(c):
			return c, nil
		case c.Name == name:
			return nil, fmt.Errorf("%s %s %w", kind, name, ErrPrivate)
		case from.mayReach(c):
			known = append(known, c.Name.String())
		}
	}
	has := cmp.Or(strings.Join(known, ", "), "no "+kind.plural())
	return nil, fmt.Errorf("%s class {%s/%s} does not exist: the package has %s", kind, name.Package, name.Class, has)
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

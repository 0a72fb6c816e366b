package content

import (
	"slices"
	"strings"
)

// A Filter describes the intents that an activity accepts. Its fields are
// those of app.Filter, which documents them and converts to it.
type Filter struct {
	Actions    []string
	Categories []string
	Schemes    []string
	Types      []string
	Priority   int
}

// Matches applies Android's action, category and data tests. Unlike Android,
// it takes every filter to list CategoryDefault.
func (f Filter) Matches(i Intent) bool {
	if i.Action != "" && !slices.Contains(f.Actions, i.Action) {
		return false
	}
	for _, category := range i.Categories {
		if category != CategoryDefault && !slices.Contains(f.Categories, category) {
			return false
		}
	}
	return f.matchesData(i)
}

func (f Filter) matchesData(i Intent) bool {
	if len(f.Schemes) == 0 && len(f.Types) == 0 {
		return i.Data == "" && i.Type == ""
	}
	schemes := f.Schemes
	if len(schemes) == 0 {
		// A filter that names only types is taken to read local data.
		schemes = []string{"", "content", "file"}
	}
	if !slices.Contains(schemes, i.Scheme()) {
		return false
	}
	if len(f.Types) == 0 {
		return i.Type == ""
	}
	return slices.ContainsFunc(f.Types, func(t string) bool { return typesMatch(t, i.Type) })
}

// typesMatch compares two MIME types, either of which may hold wildcards.
func typesMatch(a, b string) bool {
	aKind, aSub, aOK := strings.Cut(a, "/")
	bKind, bSub, bOK := strings.Cut(b, "/")
	same := func(x, y string) bool { return x == y || x == "*" || y == "*" }
	return aOK && bOK && same(aKind, bKind) && same(aSub, bSub)
}

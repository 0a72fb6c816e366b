// Package avc reads SELinux's denials, as they stand in the kernel's log.
//
//	if d, ok := avc.Parse(line); ok {
//		fmt.Println(d.Rule())
//	}
package avc

import (
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/control/selabel"
)

const marker = "avc:  denied  { "

// A Denial is one refusal, or in permissive mode one that would have been.
type Denial struct {
	Text           string // from "avc:" on
	Source, Target string // contexts
	Class          string
	Permissions    []string
	Permissive     bool
}

// Is reports, quickly, whether a line of the log may be a denial.
func Is(line string) bool { return strings.Contains(line, marker) }

// Parse reads a line of the log.
func Parse(line string) (d Denial, ok bool) {
	_, rest, found := strings.Cut(strings.TrimSpace(line), marker)
	permissions, fields, closed := strings.Cut(rest, "}")
	if !found || !closed {
		return d, false
	}
	d.Text, d.Permissions = marker+rest, strings.Fields(permissions)
	// These come last, after the names that the process chose, so the last of each counts.
	for field := range strings.FieldsSeq(fields) {
		switch key, value, _ := strings.Cut(field, "="); key {
		case "scontext":
			d.Source = value
		case "tcontext":
			d.Target = value
		case "tclass":
			d.Class = value
		case "permissive":
			d.Permissive = value == "1"
		}
	}
	return d, d.Domain() != "" && selabel.Type(d.Target) != "" && d.Class != "" && len(d.Permissions) > 0
}

// Domain returns the type of the process that was refused.
func (d Denial) Domain() string { return selabel.Type(d.Source) }

// Rule returns the rule that would allow it.
func (d Denial) Rule() string {
	target := selabel.Type(d.Target)
	if target == d.Domain() {
		target = "self"
	}
	permissions := strings.Join(d.Permissions, " ")
	if len(d.Permissions) > 1 {
		permissions = "{ " + permissions + " }"
	}
	return "allow " + d.Domain() + " " + target + ":" + d.Class + " " + permissions + ";"
}

// CrossesLevels reports whether the target belongs to an app that the source is
// not, which no allow rule makes up for.
func (d Denial) CrossesLevels() bool {
	level := selabel.Level(d.Target)
	return strings.Contains(level, ":c") && level != selabel.Level(d.Source)
}

// Merge returns one denial for each pair of types and class, in the order of
// their first appearance, with the first one's text and the permissions of all.
func Merge(denials []Denial) (merged []Denial) {
	type key struct {
		source, target, class string
		crosses               bool
	}
	index := map[key]int{}
	for _, d := range denials {
		k := key{d.Domain(), selabel.Type(d.Target), d.Class, d.CrossesLevels()}
		i, seen := index[k]
		if !seen {
			i, index[k] = len(merged), len(merged)
			merged = append(merged, d)
		}
		all := slices.Concat(merged[i].Permissions, d.Permissions)
		slices.Sort(all)
		merged[i].Permissions = slices.Compact(all)
	}
	return merged
}

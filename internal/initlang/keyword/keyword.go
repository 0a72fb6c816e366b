// Package keyword has the tables of commands, service options and ueventd's keywords.
package keyword

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/servicedef"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
	"github.com/zygoboot/zygoboot/rc/suggest"
)

// A Keyword is a command, a service option or a keyword of ueventd.rc.
type Keyword struct {
	Name     string
	Min, Max int // how many arguments it takes
	Usage    string
	// Needs names the subsystem for lack of which the keyword is accepted and
	// has no effect. It is empty for a keyword that always works.
	Needs string

	Check func(args []string) error                        // judges a command's arguments
	Apply func(s *servicedef.Service, o OptionInput) error // stores an option
}

// Many is the [Keyword.Max] of a keyword that takes any number of arguments.
const Many = math.MaxInt

// SELinux is the [Keyword.Needs] of the keywords that work only in a system with a policy.
const SELinux = "SELinux"

// The subsystems that zygoboot lacks.
const (
	apex       = "APEX"
	verity     = "verity"
	encryption = "file encryption"
)

// Commands returns every command, in order of name.
func Commands() []Keyword { return slices.Clone(commands) }

// Options returns every service option, in order of name.
func Options() []Keyword { return slices.Clone(options) }

// LookupCommand returns the command of that name.
func LookupCommand(name string) (Keyword, bool) { return lookup(commands, name) }

// LookupOption returns the service option of that name.
func LookupOption(name string) (Keyword, bool) { return lookup(options, name) }

// LookupUeventd returns the keyword of ueventd.rc that has that name.
func LookupUeventd(name string) (Keyword, bool) { return lookup(deviceKeywords, name) }

// MatchCommand returns the command that s names. It fails if there is none, or if s has the wrong number of arguments.
func MatchCommand(s syntax.Statement) (Keyword, error) { return match(commands, "command", s) }

// MatchOption is [MatchCommand] for a service option.
func MatchOption(s syntax.Statement) (Keyword, error) { return match(options, "service option", s) }

// CheckUeventd fails unless s is a keyword of ueventd.rc with the right number of arguments.
func CheckUeventd(s syntax.Statement) error {
	return errOf(match(deviceKeywords, "ueventd keyword", s))
}

// The tables are sorted slices because a map would be built at every start of
// the guest's multi-call binary.
func lookup(table []Keyword, name string) (Keyword, bool) {
	i, ok := sort.Find(len(table), func(i int) int { return strings.Compare(name, table[i].Name) })
	if !ok {
		return Keyword{}, false
	}
	return table[i], true
}

// match finds the row for s in a table of that kind, and checks the number of arguments.
func match(table []Keyword, kind string, s syntax.Statement) (Keyword, error) {
	k, ok := lookup(table, s.Keyword)
	if !ok {
		names := slices.Clone(syntax.SectionHeads)
		for _, k := range table {
			names = append(names, k.Name)
		}
		return k, fmt.Errorf("unknown %s %q%s", kind, s.Keyword, suggest.DidYouMean(s.Keyword, names))
	}
	return k, k.CheckCount(len(s.Args))
}

// CheckCount fails if the keyword does not take n arguments.
func (k Keyword) CheckCount(n int) error {
	if k.Min <= n && n <= k.Max {
		return nil
	}
	want, last := strconv.Itoa(k.Min), k.Min
	switch {
	case k.Max == 0:
		want = "no"
	case k.Max == Many:
		want = "at least " + want
	case k.Max > k.Min:
		want, last = want+" to "+strconv.Itoa(k.Max), k.Max
	}
	if want += " argument"; last != 1 || k.Min == 0 {
		want += "s"
	}
	return fmt.Errorf("%s takes %s, not %d; usage: %s", k.Name, want, n, strings.TrimSpace(k.Name+" "+k.Usage))
}

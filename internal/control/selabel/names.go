package selabel

import (
	"errors"
	"fmt"
	"strings"
)

// anyName is the line for the names that no other has.
const anyName = "*"

// Names is a property_contexts or a service_contexts.
type Names struct {
	rules []nameRule
}

type nameRule struct {
	Entry
	name  string
	exact bool
}

// ParseProperties reads lines of "NAME CONTEXT [prefix|exact [TYPE...]]".
func ParseProperties(file, text string) (*Names, error) {
	n := &Names{}
	return n, eachLine(file, text, func(line int, words []string) error {
		if len(words) < 2 {
			return errors.New("want NAME CONTEXT [prefix|exact], as in: vendor.foo. u:object_r:vendor_foo_prop:s0")
		}
		if len(words) > 2 && words[2] != "prefix" && words[2] != "exact" {
			return fmt.Errorf("%q is neither prefix nor exact", words[2])
		}
		return n.add(nameRule{Entry{line, words[1]}, words[0], len(words) > 2 && words[2] == "exact"})
	})
}

// ParseServices reads lines of "NAME CONTEXT".
func ParseServices(file, text string) (*Names, error) {
	n := &Names{}
	return n, eachLine(file, text, func(line int, words []string) error {
		if len(words) != 2 {
			return errors.New("want NAME CONTEXT, as in: foo u:object_r:foo_service:s0")
		}
		return n.add(nameRule{Entry{line, words[1]}, words[0], true})
	})
}

func (n *Names) add(r nameRule) error {
	if err := checkContext(r.Context); err != nil {
		return err
	}
	if r.name == anyName {
		r.name, r.exact = "", false
	}
	n.rules = append(n.rules, r)
	return nil
}

// Lookup returns the context of the exact name, or else of its longest prefix,
// or else of "*". Of two equal lines the later wins. With none it returns "".
func (n *Names) Lookup(name string) string {
	if context, ok := n.Exact(name); ok {
		return context
	}
	var best nameRule
	for _, r := range n.rules {
		if !r.exact && len(r.name) >= len(best.name) && strings.HasPrefix(name, r.name) {
			best = r
		}
	}
	return best.Context
}

// Exact is [Names.Lookup] among the exact names alone.
func (n *Names) Exact(name string) (context string, ok bool) {
	for _, r := range n.rules {
		if r.exact && r.name == name {
			context, ok = r.Context, true
		}
	}
	return context, ok
}

// Entries returns every context, in the order of the lines.
func (n *Names) Entries() (entries []Entry) {
	for _, r := range n.rules {
		entries = append(entries, r.Entry)
	}
	return entries
}

package rc

import (
	"errors"
	"fmt"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/keyword"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
)

// An Action is an "on" section. It runs on its event, if its conditions then
// hold; with no event, it runs when a property's change makes them hold.
type Action struct {
	Pos        Pos
	Event      string
	Conditions []Condition
	Commands   []Statement // known, with the right number of arguments, and not yet expanded
}

// A Condition is a trigger "property:Name=Value". The value "*" stands for any.
type Condition struct{ Name, Value string }

// Trigger returns the action's triggers as a script spells them, the event first.
func (a *Action) Trigger() string {
	var parts []string
	if a.Event != "" {
		parts = append(parts, a.Event)
	}
	for _, c := range a.Conditions {
		parts = append(parts, "property:"+c.Name+"="+c.Value)
	}
	return strings.Join(parts, " && ")
}

// holds reports whether the conditions are met. For the property that has just
// changed it goes by the value it changed to, since it may have changed again.
func (a *Action) holds(changed Condition, get Getter) bool {
	for _, c := range a.Conditions {
		if c.Name == changed.Name {
			if c.Value != "*" && c.Value != changed.Value {
				return false
			}
		} else if value := get(c.Name); value != c.Value && (c.Value != "*" || value == "") {
			return false
		}
	}
	return true
}

// newAction reads a section, leaving out bad commands and using up its body. It is nil if the triggers are bad.
func newAction(section syntax.Section, problems *Problems) *Action {
	a := &Action{Pos: section.Pos, Commands: section.Body[:0]}
	usable := problems.Add(section.Pos, a.setTriggers(section.Args))
	for _, command := range section.Body {
		if problems.Full() {
			return nil
		}
		k, err := keyword.MatchCommand(command)
		if k.Name == "" {
			if _, isOption := keyword.LookupOption(command.Keyword); isOption {
				err = fmt.Errorf(`%s is a service option, not a command; put it under "service"`, command.Keyword)
			}
		}
		if problems.Add(command.Pos, err) {
			a.Commands = append(a.Commands, command)
		}
	}
	if !usable {
		return nil
	}
	return a
}

func (a *Action) setTriggers(words []string) error {
	if len(words) == 0 {
		return errors.New("an action needs a trigger; usage: on TRIGGER [&& TRIGGER...]")
	}
	seen := map[string]bool{}
	for i, word := range words {
		condition, isProperty := strings.CutPrefix(word, "property:")
		name, value, hasValue := strings.Cut(condition, "=")
		switch {
		case i%2 == 1:
			if word != "&&" {
				return fmt.Errorf("%q follows a trigger; only && can join triggers", word)
			}
		case isProperty && (!hasValue || name == ""):
			return fmt.Errorf("bad trigger %q; write property:NAME=VALUE, with * for any value", word)
		case isProperty && seen[name]:
			return fmt.Errorf("property %q is in two triggers, and can have only one value; write two actions", name)
		case isProperty:
			seen[name] = true
			a.Conditions = append(a.Conditions, Condition{name, value})
		case word == "" || word == "&&":
			return errors.New("a trigger is missing; usage: on TRIGGER [&& TRIGGER...]")
		case strings.ContainsAny(word, ":="):
			return fmt.Errorf("bad trigger %q; write an event's name, or property:NAME=VALUE", word)
		case a.Event != "":
			return fmt.Errorf("%q and %q are both events, and an action can have only one; write two actions", a.Event, word)
		default:
			a.Event = word
		}
	}
	return nil
}

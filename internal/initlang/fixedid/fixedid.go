// Package fixedid has the user and group ids that are the same on every Android
// device. Package aid adds the names that are computed, such as u0_a1.
package fixedid

import (
	"cmp"
	"slices"
)

// An Entry is a name that is both a user's and a group's.
type Entry struct {
	Name string
	ID   uint32
}

// All returns the fixed names in order of id.
func All() []Entry { return slices.Clone(fixed[:]) }

// Lookup returns the id that has a fixed name.
func Lookup(name string) (uint32, bool) {
	if name == "virtmanager" { // Android 12's name for it
		name = "virtualizationservice"
	}
	for i := range fixed {
		if fixed[i].Name == name {
			return fixed[i].ID, true
		}
	}
	return 0, false
}

// Name returns the fixed name of an id, if it has one.
func Name(id uint32) (string, bool) {
	i, ok := slices.BinarySearchFunc(fixed[:], id, func(e Entry, id uint32) int { return cmp.Compare(e.ID, id) })
	if !ok {
		return "", false
	}
	return fixed[i].Name, true
}

// Package slots keeps two systems in one boot partition, and tells the loader which to start.
//
//	disk, err := slots.Open(partition)
//	err = disk.Erase(slots.B)
//	_, err = disk.Area(slots.B).WriteAt(bootImage, 0)
//	err = disk.Commit(slots.B, record, entry)
//	err = disk.StartTrial(slots.B, 3)
//
// The partition is FAT32, since that is what loaders read. A FAT driver does not
// order its writes, so the guest never mounts it. Instead each slot owns a fixed run of
// clusters and the sectors of the allocation tables that describe them, and so
// writing one slot touches no sector of the other. The run holds an Android
// boot image, whose parts the loader sees as the files of the folder a or b.
//
// Two things decide what boots. One sector names the default slot, and another may name a slot that
// is on trial. Each changes in one write, and whatever a power cut leaves in
// either has a safe meaning: the default is then slot a, and there is no trial.
package slots

import (
	"fmt"
	"io"
	"slices"
)

// A Slot is one of the two. Its number is the one that bootctl uses.
type Slot int

// The slots.
const (
	A Slot = iota
	B
)

// Other returns the slot that s is not.
func (s Slot) Other() Slot { return B - s }

// Letter returns "a" or "b".
func (s Slot) Letter() string { return string(rune('a' + s)) }

// String returns the slot's suffix, "_a" or "_b".
func (s Slot) String() string { return "_" + s.Letter() }

// Parse returns the slot that has that suffix.
func Parse(suffix string) (Slot, error) {
	if i := slices.Index([]string{A.String(), B.String()}, suffix); i >= 0 {
		return Slot(i), nil
	}
	return A, fmt.Errorf("%q is not the suffix of a slot", suffix)
}

// MaxTries is the most boots that a slot on trial may get, as on Android.
const MaxTries = 7

// A Device is a partition.
type Device interface {
	io.ReaderAt
	io.WriterAt
	// Sync returns once all that was written is on the medium. Later reads come from there, and from no cache.
	Sync() error
}

// A Trial is a slot that the loader prefers to the default one, for as long as it has tries left.
type Trial struct {
	Slot Slot
	Left int
}

// State is what the loader decides by.
type State struct {
	Default Slot
	Trial   *Trial // nil if there is none
}

// Next returns the slot that the loader will start.
func (s State) Next() Slot {
	if s.Trial != nil && s.Trial.Left > 0 {
		return s.Trial.Slot
	}
	return s.Default
}

// Trying reports whether the slot is on trial, with tries left or without.
func (s State) Trying(slot Slot) bool {
	return s.Trial != nil && s.Trial.Slot == slot && slot != s.Default
}

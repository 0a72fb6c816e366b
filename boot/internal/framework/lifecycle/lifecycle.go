// Package lifecycle is the state machine of an activity. The activity manager
// names the state that it wants, and the app works out the way there.
//
//	lifecycle.Path(lifecycle.Stopped, lifecycle.Resumed) // [Started Resumed]
package lifecycle

import "strconv"

// A State is the last lifecycle callback that an activity went through.
type State int32

// The states, in the order of a plain life.
const (
	Initializing State = iota
	Created
	Started
	Resumed
	Paused
	Stopped
	Destroyed
)

// String returns the name that dumpsys shows.
func (s State) String() string {
	names := [...]string{"INITIALIZING", "CREATED", "STARTED", "RESUMED", "PAUSED", "STOPPED", "DESTROYED"}
	if s < 0 || int(s) >= len(names) {
		return "State(" + strconv.Itoa(int(s)) + ")"
	}
	return names[s]
}

// Path returns the states that lead from one state to another, the last
// included. It is empty if there is no way.
func Path(from, to State) []State {
	if to <= Created || to > Destroyed {
		return nil
	}
	var path []State
	for s := from; s != to && s < Destroyed; path = append(path, s) {
		s = next(s, to)
	}
	return path
}

func next(s, to State) State {
	switch {
	case s == Created && to == Destroyed:
		return Destroyed
	case s == Started && to >= Stopped:
		return Stopped // covered before it was ever in front
	case s == Paused && to == Resumed:
		return Resumed
	case s == Stopped && to < Stopped:
		return Started
	}
	return s + 1
}

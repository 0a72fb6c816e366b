package logwire

import (
	"fmt"
	"strings"
)

// A Stream is a socket that stands in for a process's standard output or error.
// It is connected to [WriteSocket] like any writer's, but its datagrams are bare
// text, so the address to which it is bound tells logd how to file them.
// Android has no such thing: there the runtime redirects System.out itself,
// which a Go program that is dying of a panic cannot do.
type Stream struct {
	Priority Priority
	Tag      string
}

const streamPrefix = "@logdw/"

// Address returns an abstract socket address for s, made unique by id.
func (s Stream) Address(id uint64) string {
	return fmt.Sprintf("%s%x/%c/%s", streamPrefix, id, s.Priority.Letter(), s.Tag)
}

// ParseStream reports whether a sender's address is a stream's, and which.
func ParseStream(address string) (Stream, bool) {
	rest, ok := strings.CutPrefix(address, streamPrefix)
	if !ok {
		return Stream{}, false
	}
	fields := strings.SplitN(rest, "/", 3)
	if len(fields) != 3 || len(fields[1]) != 1 {
		return Stream{}, false
	}
	priority, ok := PriorityLettered(fields[1][0])
	return Stream{priority, fields[2]}, ok
}

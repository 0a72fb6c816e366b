package fileserver

import (
	"slices"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"
)

// A rangeLock is one of fcntl's locks. Its End is its last byte.
type rangeLock struct {
	fuse.FileLock
	owner   uint64  // a process or an open file of the guest
	through *handle // by which it was taken
}

func (l rangeLock) overlaps(other rangeLock) bool {
	return l.Start <= other.End && other.Start <= l.End
}

// ranges are the locks that a guest holds on one file.
type ranges []rangeLock

// conflict returns a lock that keeps wanted from being granted.
func (r ranges) conflict(wanted rangeLock) (rangeLock, bool) {
	for _, held := range r {
		if held.owner != wanted.owner && held.overlaps(wanted) && (held.Typ == unix.F_WRLCK || wanted.Typ == unix.F_WRLCK) {
			return held, true
		}
	}
	return rangeLock{}, false
}

// with returns the locks after a change, which may be of type F_UNLCK. An owner's locks of one type are joined where they touch.
func (r ranges) with(change rangeLock) (after ranges) {
	joined := change
	for _, held := range r {
		switch {
		case held.owner != change.owner:
			after = append(after, held)
		case held.Typ == change.Typ && held.Start <= change.End+1 && change.Start <= held.End+1:
			joined.Start, joined.End = min(joined.Start, held.Start), max(joined.End, held.End)
		default:
			after = append(after, held.outside(change)...)
		}
	}
	if change.Typ != unix.F_UNLCK {
		after = append(after, joined)
	}
	return after
}

// outside returns the parts of l that other does not cover.
func (l rangeLock) outside(other rangeLock) (parts ranges) {
	if !l.overlaps(other) {
		return ranges{l}
	}
	if before := l; l.Start < other.Start {
		before.End = other.Start - 1
		parts = append(parts, before)
	}
	if after := l; l.End > other.End {
		after.Start = other.End + 1
		parts = append(parts, after)
	}
	return parts
}

// gaps returns the parts of span that no lock covers.
func (r ranges) gaps(span rangeLock) ranges {
	gaps := ranges{span}
	for _, held := range r {
		if !slices.ContainsFunc(gaps, held.overlaps) {
			continue
		}
		var rest ranges
		for _, gap := range gaps {
			rest = append(rest, gap.outside(held)...)
		}
		gaps = rest
	}
	return gaps
}

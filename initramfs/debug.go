package initramfs

import "slices"

// debugFlags returns what the build of a program with those units adds to [goFlags], whose -ldflags it replaces.
// A program with none of the user's code stays as it is, and so in the cache.
func (w *workspace) debugFlags(units ...*unit) []string {
	if !w.debug || !slices.ContainsFunc(units, func(u *unit) bool { return !u.stock }) {
		return nil
	}
	return []string{"-ldflags=-buildid="}
}

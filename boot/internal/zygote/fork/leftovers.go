package fork

// A Leftover is a goroutine that would run on in every child.
//
// The runtime keeps track of them only in a program that has the fork and
// defines runtime.zygoteWatched, as an app_process that preloads a user's apps does.
type Leftover struct {
	Owner       string // the package whose init started it, or the argument of [Blame]; "" if unknown
	Creator     string // the function with the go statement; "" for the main goroutine, left locked to its thread
	HoldsThread bool   // it is locked to one or in a system call, so [Fork] would fail
}

// Blame makes owner the owner of the goroutines and files that have appeared
// since the last call, or since the last init. Only the main goroutine may call it.
func Blame(owner string) { blame(owner) }

// Leftovers lists them as they are now. Only the main goroutine may call it.
func Leftovers() []Leftover {
	var all []Leftover
	leftovers(func(owner, creator string, holdsThread bool) {
		all = append(all, Leftover{owner, creator, holdsThread})
	})
	return all
}

// FileOwner returns who opened a descriptor, or "".
func FileOwner(fd int) string { return fileOwner(fd) }

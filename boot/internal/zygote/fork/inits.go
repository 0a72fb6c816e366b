package fork

import "time"

// Initialize runs the initializers that were held back of those packages, each
// after those of its imports. The names are spelled as in the linker's symbols.
//
// A program that has the fork holds back every package that it does not name in
// runtime.zygoteEarly, if it defines that. Any other holds back none.
func Initialize(packages ...string) { initialize(packages) }

// An Initializer is the initialization of one package, on the clock that starts with the kernel.
type Initializer struct {
	Package    string // as in the linker's symbols
	Start, End time.Duration
}

// SlowInitializers returns those that took a tenth of a millisecond or more: of the last call
// of [Initialize], or else from before main. A program that holds back no package has none.
func SlowInitializers() (slow []Initializer) {
	slowInits(func(pkg string, start, end int64) {
		slow = append(slow, Initializer{pkg, time.Duration(start), time.Duration(end)})
	})
	return slow
}

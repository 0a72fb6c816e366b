package fork

// Initialize runs the initializers that were held back of those packages, each
// after those of its imports. The names are spelled as in the linker's symbols.
//
// A program that has the fork holds back every package that it does not name in
// runtime.zygoteEarly, if it defines that. Any other holds back none.
func Initialize(packages ...string) { initialize(packages) }

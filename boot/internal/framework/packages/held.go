package packages

// held is written only while Go packages initialise.
var held = map[string]func(){}

// Hold declares an app that this program links but has not initialized, and so
// knows only by name. The main package that zygoboot generates calls it.
func Hold(name string, initialize func()) {
	held[name] = initialize
}

// Initialize runs the initializers of the app, if they were held back. The
// process must have become that app's.
func Initialize(name string) {
	if initialize := held[name]; initialize != nil {
		initialize()
	}
}

// Package class stands where Android has a class loader: it maps the names
// that app_process and the zygote are given to Go functions.
//
//	func init() {
//		class.Register("com.android.server.SystemServer", systemserver.Main)
//		class.OnPreload("resources", resources.Load)
//	}
//
// Registration belongs in init functions; it is not safe for concurrent use.
package class

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// A Main is the entry point of a class. Its process ends when it returns: with
// status 0, or with status 1 and the error on standard error.
type Main func(args []string) error

var classes = map[string]Main{}

// Register makes main the entry point of the named class.
// It panics if the name is taken.
func Register(name string, main Main) {
	if classes[name] != nil {
		panic("class " + name + " is registered twice")
	}
	classes[name] = main
}

// Spawned is true in a process that a zygote started, and false in a tool.
var Spawned bool

// Lookup returns the entry point of the named class.
func Lookup(name string) (Main, error) {
	if main := classes[name]; main != nil {
		return main, nil
	}
	known := slices.Sorted(maps.Keys(classes))
	return nil, fmt.Errorf("no class %q in this app_process; it has %s", name, strings.Join(known, ", "))
}

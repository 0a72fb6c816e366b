// Command init is the guest's multi-call binary: PID 1, the native daemons and
// the toolbox. The name that it was started under picks the program, because
// under emulation every further binary would cost a tenth of a second of boot.
package main

import (
	"fmt"
	"os"
	"path/filepath"
)

// programs maps a name in /system/bin to its entry point, which takes the
// arguments after argv[0] and returns the exit status.
var programs = map[string]func(args []string) int{}

func main() {
	name := filepath.Base(os.Args[0])
	program, ok := programs[name]
	if !ok {
		fmt.Fprintf(os.Stderr, "%s: not a program of this binary\n", name)
		os.Exit(127)
	}
	os.Exit(program(os.Args[1:]))
}

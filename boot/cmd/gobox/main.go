// Command gobox is the shell and the generic commands of the Go userland,
// chosen by the name that it was started under.
//
// The shell runs the interpreter of u-root's gosh, and adds what scripts and a
// console need and gosh lacks: options and positional parameters, background jobs
// that are processes, a real exec, and a Ctrl-C that stops the command and not the shell.
package main

import (
	"os"
	"path/filepath"

	"github.com/zygoboot/zygoboot/boot/internal/commands/coreutils"
)

func main() {
	for _, applet := range coreutils.Applets {
		if applet.Name == filepath.Base(os.Args[0]) {
			os.Exit(applet.Main(os.Args[1:]))
		}
	}
	os.Exit(report(run(os.Args[1:])))
}

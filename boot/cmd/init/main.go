// Command init is the guest's multi-call binary: PID 1, the native daemons and
// the toolbox. The name that it was started under picks the program, because
// under emulation every further binary would cost a tenth of a second of boot.
package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/zygoboot/zygoboot/boot/internal/commands/ls"
	"github.com/zygoboot/zygoboot/boot/internal/commands/toolbox"
	"github.com/zygoboot/zygoboot/boot/internal/init/launch"
	"github.com/zygoboot/zygoboot/boot/internal/init/pid1"
)

// byName returns all that this binary can be.
func byName() map[string]func(args []string) int {
	all := map[string]func(args []string) int{
		"init": pid1.Main,

		// init starts these itself, so they have no link in /system/bin.
		launch.StandInProgram:   launch.StandInMain,
		launch.NamespaceProgram: launch.NamespaceMain,

		// Only an image with a display has this link, which would otherwise hide an Android tree's program.
		"surfaceflinger": surfaceflingerMain,

		// This has a link only in an image with SELinux.
		"ls": ls.BesideToybox,
	}
	for _, p := range programs {
		all[p.Name] = p.Main
	}
	for _, applet := range toolbox.Applets {
		all[applet.Name] = applet.Main
	}
	return all
}

func main() {
	name := filepath.Base(os.Args[0])
	run, ok := byName()[name]
	if !ok {
		fmt.Fprintf(os.Stderr, "%s: not a program of this binary\n", name)
		os.Exit(127)
	}
	os.Exit(run(os.Args[1:]))
}

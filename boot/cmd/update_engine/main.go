// Command update_engine is the daemon that installs updates, and under their own
// names its two clients. Only a target with an update block has it.
package main

import (
	"os"
	"path/filepath"

	"github.com/zygoboot/zygoboot/boot/internal/commands/bootctl"
	"github.com/zygoboot/zygoboot/boot/internal/commands/updateclient"
	"github.com/zygoboot/zygoboot/boot/internal/daemons/updateengine"
)

func main() {
	run := updateengine.Main
	switch filepath.Base(os.Args[0]) {
	case bootctl.Bootctl.Name:
		run = bootctl.Bootctl.Main
	case updateclient.Client.Name:
		run = updateclient.Client.Main
	}
	os.Exit(run(os.Args[1:]))
}

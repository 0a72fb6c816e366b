// Command init is the guest's multi-call binary: PID 1, the native daemons and
// the toolbox. The name that it was started under picks the program, because
// under emulation every further binary would cost a tenth of a second of boot.
package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/zygoboot/zygoboot/boot/internal/commands/bugreport"
	"github.com/zygoboot/zygoboot/boot/internal/commands/logcat"
	"github.com/zygoboot/zygoboot/boot/internal/commands/servicecmd"
	"github.com/zygoboot/zygoboot/boot/internal/commands/toolbox"
	"github.com/zygoboot/zygoboot/boot/internal/daemons/adbd"
	"github.com/zygoboot/zygoboot/boot/internal/daemons/hostlink"
	"github.com/zygoboot/zygoboot/boot/internal/daemons/logd"
	"github.com/zygoboot/zygoboot/boot/internal/daemons/servicemanagerd"
	"github.com/zygoboot/zygoboot/boot/internal/daemons/ueventd"
	"github.com/zygoboot/zygoboot/boot/internal/framework/commands"
	"github.com/zygoboot/zygoboot/boot/internal/init/launch"
	"github.com/zygoboot/zygoboot/boot/internal/init/pid1"
	"github.com/zygoboot/zygoboot/boot/internal/sys/modprobe"
)

// A program takes the arguments after argv[0] and returns the exit status.
type program func(args []string) int

func programs() map[string]program {
	all := map[string]program{
		"init":           pid1.Main,
		"adbd":           adbd.Main,
		"hostlink":       hostlink.Main,
		"logd":           logd.Main,
		"servicemanager": servicemanagerd.Main,
		"ueventd":        ueventd.Main,

		"am":       commands.AM,
		"dumpsys":  commands.Dumpsys,
		"logcat":   logcat.Logcat.Main,
		"modprobe": modprobe.Main,
		"pm":       commands.PM,
		"service":  servicecmd.Main,
		"svc":      commands.Svc,

		"bugreport":         bugreport.Plain.Main,
		"bugreportz":        bugreport.Zipped.Main,
		"crash_log":         logcat.CrashLog.Main,
		"vndservicemanager": servicemanagerd.Main,

		// init starts these two itself, so they have no link in /system/bin.
		launch.StandInProgram:   launch.StandInMain,
		launch.NamespaceProgram: launch.NamespaceMain,
	}
	for _, applet := range toolbox.Applets {
		all[applet.Name] = applet.Main
	}
	return all
}

func main() {
	name := filepath.Base(os.Args[0])
	run, ok := programs()[name]
	if !ok {
		fmt.Fprintf(os.Stderr, "%s: not a program of this binary\n", name)
		os.Exit(127)
	}
	os.Exit(run(os.Args[1:]))
}

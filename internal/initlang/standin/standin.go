// Package standin says which programs cannot run, and which waits init may pass,
// when scripts boot without the device that they were written for.
package standin

import (
	"path"
	"slices"
)

// The properties that let scripts boot without the programs and the hardware that they were written for.
const (
	// StandIns gives a placeholder to each service whose program cannot run.
	StandIns = "ro.boot.stand_ins"
	// PassWaits takes init past a wait for hardware or for a daemon that does not answer.
	PassWaits = "ro.boot.pass_waits"
)

// IsStockDaemon reports whether a service's program is one that every image has, and that runs for ever.
func IsStockDaemon(program string) bool {
	dir, name := path.Split(program)
	daemons := []string{"adbd", "app_process", "app_process32", "app_process64", "hostlink", "logd", "servicemanager", "ueventd", "caretaker", "watchdogd", "update_engine"}
	return dir == "/system/bin/" && slices.Contains(daemons, name)
}

// IsBootMilestone reports whether the stock daemons set the property as the boot
// goes on. [PassWaits] does not pass a wait for one, which would fake a boot.
func IsBootMilestone(name string) bool {
	return name == "ro.cold_boot_done" || name == "sys.boot_completed" || name == "dev.bootcomplete"
}

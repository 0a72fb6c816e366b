package qemu

import (
	"cmp"
	"time"

	"github.com/zygoboot/zygoboot/internal/rcroot"
)

const (
	defaultMemory    = 512 // MiB
	defaultBootLimit = 2 * time.Minute

	roomyMemory = 2048

	// A device's scripts start services by the hundred.
	firmwareMemory    = 2048
	firmwareBootLimit = 15 * time.Minute
	standInBootLimit  = 5 * time.Minute // when none of the firmware's own programs runs
)

// bootsFirmware reports whether the scripts are a real device's.
func (p plan) bootsFirmware() bool {
	return p.Overlay.RCRoot != "" && (p.image.AndroidDisk() != "" || rcroot.IsFirmware(p.Overlay.RCRoot))
}

// memory returns the machine's, in MiB.
func (p plan) memory() int {
	enough := defaultMemory
	switch {
	case p.bootsFirmware():
		enough = firmwareMemory
	case p.Roomy:
		enough = roomyMemory
	}
	return cmp.Or(p.Memory, p.image.Target.Machine.Memory, enough)
}

func (p plan) bootLimit() time.Duration {
	switch {
	case p.BootLimit != 0:
		return p.BootLimit
	case p.GDBPort != 0:
		return 0
	case !p.bootsFirmware():
		return defaultBootLimit
	case p.image.AndroidDisk() == "":
		return standInBootLimit
	}
	return firmwareBootLimit
}

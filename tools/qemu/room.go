package qemu

import (
	"cmp"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/internal/rcroot"
)

const (
	defaultMemory    = 512 // MiB
	defaultBootLimit = 2 * time.Minute

	roomyMemory = 2048
	memoryStep  = 256 // a small host gives a multiple of this, so that hosts of one kind share their saved machines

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
		enough = min(roomyMemory, max(hostMemory()*3/4/memoryStep*memoryStep, defaultMemory))
	}
	return cmp.Or(p.Memory, p.image.Target.Machine.Memory, enough)
}

// hostMemory returns the host's memory and swap in MiB. Linux would refuse QEMU a mapping of more.
func hostMemory() int {
	var info unix.Sysinfo_t
	_ = unix.Sysinfo(&info) // fails only for a bad pointer
	return int((int64(info.Totalram) + int64(info.Totalswap)) * int64(info.Unit) >> 20)
}

// roomyKernel makes the kernel more like a phone's.
func roomyKernel(p plan) (*device, error) {
	if !p.Roomy {
		return nil, nil
	}
	return &device{
		drivers: []images.Driver{{Option: "CONFIG_TUN", Module: "tun"}},
		// Above 512 MiB Debian's kernel hands out 2 MiB at a time, which the host would then have to find.
		kernelOptions: []string{"transparent_hugepage=madvise"},
	}, nil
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

package bootstat

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/sys/ctlfile"
	"github.com/zygoboot/zygoboot/boot/internal/sys/modprobe"
	"github.com/zygoboot/zygoboot/internal/control"
)

// ramoops needs memory that the kernel leaves alone, at the same address in every boot. On ARM64 the only
// way to ask for some, without knowing the board's addresses, is the reservation that is meant for a crash kernel.
// It is made large so that it starts well below the top of memory, which U-Boot overwrites. Only that start is kept.

const ramoopsSize = 128 << 10

// startRamoops does nothing unless the reservation is the build's, and not one for a real crash kernel.
func startRamoops() error {
	cmdline, errCmdline := os.ReadFile("/proc/cmdline")
	iomem, errIomem := os.ReadFile("/proc/iomem")
	address, ok := reservation(string(cmdline), string(iomem))
	if !ok {
		return errors.Join(errCmdline, errIomem)
	}
	if err := ctlfile.Write("/sys/kernel/kexec_crash_size", strconv.Itoa(ramoopsSize)); err != nil {
		return err
	}
	const options = "mem_address=%#x mem_size=%#x record_size=0x8000 console_size=0 ftrace_size=0 pmsg_size=0 ecc=1"
	if err := modprobe.LoadWith("ramoops", fmt.Sprintf(options, address, ramoopsSize)); !errors.Is(err, modprobe.ErrNotFound) {
		return err
	}
	return nil
}

// reservation returns the address of the memory that [control.PanicMemory] has reserved.
func reservation(cmdline, iomem string) (address uint64, ok bool) {
	if strings.Count(cmdline, "crashkernel=") != 1 || !strings.Contains(cmdline, control.PanicMemory) {
		return 0, false
	}
	for line := range strings.Lines(iomem) {
		if span, isIt := strings.CutSuffix(strings.TrimSpace(line), " : Crash kernel"); isIt {
			start, _, _ := strings.Cut(span, "-")
			address, err := strconv.ParseUint(start, 16, 64)
			return address, err == nil && address != 0
		}
	}
	return 0, false
}

package hostlink

import (
	"os"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/procfs"
	"github.com/zygoboot/zygoboot/internal/control"
)

// A lister returns the processes as lines of [control.Process].
type lister func(withMemory bool) ([]byte, error)

func listProcesses(withMemory bool) ([]byte, error) {
	all, err := procfs.Proc.Processes()
	if err != nil {
		return nil, err
	}
	var lines []byte
	for _, p := range all {
		if p.KernelThread() {
			continue
		}
		// A process that has just ended is still listed, with what is known of it.
		exe, _ := os.Readlink(procfs.Proc.Path(p.PID, "exe"))
		var memory procfs.Memory
		if withMemory {
			memory, _ = procfs.Proc.Memory(p.PID)
		}
		lines = control.Process{
			PID: p.PID, PPID: p.PPID, UID: p.UID, Name: p.Name(), Exe: exe, Forked: p.ForkedWithoutExec(),
			CPU: cpuTime(p.PID), PSS: int64(memory.Proportional), Private: int64(memory.PrivateDirty),
		}.AppendLine(lines)
	}
	return lines, nil
}

// cpuTime reads a process's own clock, since /proc counts only in hundredths of a second.
func cpuTime(pid int) time.Duration {
	const cpuClockSched = 2
	var ts unix.Timespec
	_ = unix.ClockGettime(int32(^pid<<3|cpuClockSched), &ts) // 0 for a process that has ended
	return time.Duration(ts.Nano())
}

package control

import (
	"fmt"
	"time"
)

// WithMemory is the body of a [Processes] request that also wants each
// process's memory, which takes a walk of its page tables.
const WithMemory = "memory"

// MeasuredProperty set to 1 has hostlink do nothing until the boot completes,
// and answer every [Processes] request with the processes of that moment.
const MeasuredProperty = "ro.boot.hostlink.measured"

// A Process is a user-space process as the guest's /proc shows it.
type Process struct {
	PID, PPID int
	UID       int
	Name      string // argv[0]
	Exe       string
	Forked    bool          // it was forked and never called exec
	CPU       time.Duration // that all its threads have used
	PSS       int64         // proportional set size in bytes
	Private   int64         // private dirty memory in bytes
}

const processLine = "%d %d %d %q %q %t %d %d %d\n"

// AppendLine appends the process to b as one line.
func (p Process) AppendLine(b []byte) []byte {
	return fmt.Appendf(b, processLine, p.PID, p.PPID, p.UID, p.Name, p.Exe, p.Forked, p.CPU, p.PSS, p.Private)
}

// ParseProcess reads a line that [Process.AppendLine] wrote.
func ParseProcess(line string) (p Process, err error) {
	if _, err := fmt.Sscanf(line, processLine, &p.PID, &p.PPID, &p.UID, &p.Name, &p.Exe, &p.Forked, &p.CPU, &p.PSS, &p.Private); err != nil {
		return Process{}, fmt.Errorf("process %q: %w", line, err)
	}
	return p, nil
}

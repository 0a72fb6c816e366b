package control

import (
	"context"
	"fmt"
	"strings"
	"time"
)

// Initcalls is a request that is answered on Stdout with lines of [Initcall]. The guest
// reads the kernel's log for them, since the whole log would take a second on a serial line.
const Initcalls Type = 'L'

// RunInit names the last [Initcall] of a list. It takes no time, and marks the start of init.
const RunInit = "/init"

// An Initcall is one of the functions that the kernel calls as it starts.
type Initcall struct {
	Name       string
	Start, End time.Duration // on the clock of the kernel's log
}

// AppendLine appends the initcall to b as one line.
func (c Initcall) AppendLine(b []byte) []byte {
	return fmt.Appendf(b, "%s %d %d\n", c.Name, c.Start.Microseconds(), (c.End - c.Start).Microseconds())
}

// Initcalls returns those that the kernel has logged, which it does under initcall_debug.
func (c *Conn) Initcalls(ctx context.Context) (calls []Initcall, err error) {
	var lines strings.Builder
	if _, err := c.call(ctx, Message{Type: Initcalls}, Stdio{Stdout: &lines}); err != nil {
		return nil, err
	}
	for line := range strings.Lines(lines.String()) {
		var name string
		var start, length time.Duration
		if _, err := fmt.Sscanf(line, "%s %d %d\n", &name, &start, &length); err != nil {
			return nil, fmt.Errorf("initcall %q: %w", line, err)
		}
		calls = append(calls, Initcall{name, start * time.Microsecond, (start + length) * time.Microsecond})
	}
	return calls, nil
}

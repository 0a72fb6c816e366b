package vm

import (
	"context"
	"io"

	"github.com/zygoboot/zygoboot/internal/control"
)

// Inquest returns what the kernel has stopped of the program with that pid, which had a cell. For 0 it returns
// all since the machine started. Of a guest that does not answer, it returns what the console has shown.
func (m *Machine) Inquest(ctx context.Context, pid int) control.Findings {
	if m.Responsive() {
		if findings, err := m.link.Inquest(ctx, pid); err == nil {
			return findings
		}
	}
	return control.Findings{Starved: control.Starved(m.Console())}
}

// Stacks describes on w the threads of a program and of its descendants, and then kills them all.
func (m *Machine) Stacks(ctx context.Context, pid int, w io.Writer) error {
	return m.request(ctx, func() error { return m.link.Stacks(ctx, pid, w) })
}

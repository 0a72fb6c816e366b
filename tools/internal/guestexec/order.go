package guestexec

import (
	"fmt"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// An Order is a [Job] in a form that can be sent to another process.
type Order struct {
	Name, File string
	Program    control.Program
	Typed      []string
	Shares     []qemu.Share
}

// Order returns the job as it stands. Its shares must have been chosen, and their paths be absolute.
func (j *Job) Order() Order { return Order{j.name, j.file, j.program, j.typed, j.shares} }

// Job undoes [Job.Order].
func (o Order) Job() (*Job, error) {
	h, err := readHeader(o.File)
	if err != nil {
		return nil, startError{StatusCannotRun, fmt.Errorf("%s: %w", o.Name, err)}
	}
	return &Job{name: o.Name, file: o.File, header: h, program: o.Program, typed: o.Typed, shares: o.Shares}, nil
}

// Needs is the same for two jobs if any machine that runs one would be chosen for the other too.
func (j *Job) Needs() string { return fmt.Sprintf("%#v", j.header) }

// WithStatus returns an error for which [Status] gives status.
func WithStatus(status int, err error) error { return startError{status, err} }

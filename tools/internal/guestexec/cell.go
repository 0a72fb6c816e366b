package guestexec

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// Boot starts a machine for programs that will each have a [Place] in it.
func Boot(ctx context.Context, spec qemu.Spec) (*qemu.Machine, error) {
	m, err := qemu.Start(spec)
	if err != nil {
		return nil, err
	}
	if err := awaitBoot(ctx, ctx, m, spec.BootLimit); err != nil {
		m.Close()
		return nil, err
	}
	return m, nil
}

// A Place is a part of a machine that has booted, and in which other programs may be running.
type Place struct {
	Machine *qemu.Machine
	Memory  int      // the machine's, in MiB
	Caveats []string // as in [Options]
}

// A Caller is another process, for which a program is run.
type Caller struct {
	Stdio   qemu.Stdio
	Events  <-chan Event
	Timeout time.Duration
}

// An Outcome is how a run in a [Place] ended.
type Outcome struct {
	Exit  control.Ending
	Notes []string // for the user

	// IsUnsound says that the machine should be given no more programs.
	IsUnsound bool
}

// runs numbers the temporary folders.
var runs atomic.Int64

// RunIn runs the job with shares and a temporary folder of its own, and ends all that it started. Ending ctx kills it.
func (j *Job) RunIn(ctx context.Context, place Place, caller Caller) (Outcome, error) {
	loan, err := place.Machine.Lend(j.shares, j.Owner())
	if err != nil {
		return Outcome{}, err
	}
	j.program.Cell = &control.Cell{Shares: loan.Mounts, Sealed: j.sealed()}
	j.moveTempDir(sharedTempDir + "/batch." + strconv.FormatInt(runs.Add(1), 10))

	running, end := vm.WithLimit(ctx, caller.Timeout)
	defer end()
	r := &run{Job: j, Options: Options{Caveats: place.Caveats}, machine: place.Machine, memory: place.Memory}
	exit, err := r.execute(running, context.Background(), caller.Stdio, caller.Events)
	isProgramsFault := Status(err) != 0 || errors.Is(err, vm.ErrTimeout) && !r.isUnanswered
	outcome := Outcome{Exit: exit, Notes: r.notes, IsUnsound: err != nil && !isProgramsFault && ctx.Err() == nil}
	return outcome, errors.Join(err, loan.Return(running))
}

// moveTempDir keeps a TMPDIR that the user has set.
func (j *Job) moveTempDir(dir string) {
	if i := slices.Index(j.program.Env, "TMPDIR="+cmp.Or(j.program.TempDir, sharedTempDir)); i >= 0 {
		j.program.Env[i] = "TMPDIR=" + dir
	}
	j.program.TempDir = dir
}

package qemu

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"sync"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/internal/qemuhost"
	"github.com/zygoboot/zygoboot/tools/internal/scratch"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
)

// Stdio is where a command in the guest reads and writes.
type Stdio = control.Stdio

// A Machine is one boot of a running QEMU. Its methods may be called concurrently.
type Machine struct {
	*vm.Machine
	spec     Spec
	attached attachments

	entering sync.Once
	entered  error
}

// Start starts a machine. QEMU ends when the machine is closed or this process ends.
func Start(spec Spec) (*Machine, error) {
	path, err := qemuhost.Find(spec.Arch)
	if err != nil {
		return nil, err
	}
	qemu := exec.Command(path)
	qemu.Env = environ()
	o := vm.Options{Linked: spec.link != noLink, BulkLink: spec.isLinkBulk, Snapshot: spec.warmth.snapshot}
	var compressed scratch.Files
	defer compressed.Close()
	if spec.Ramdisk, err = spec.fitRamdisk(&compressed); err != nil {
		return nil, err
	}
	for _, f := range slices.Concat(spec.scratch, compressed) {
		spec.rename(scratch.Path(f), fmt.Sprint("/proc/self/fd/", vm.Inherit(qemu, f)))
	}
	h := spec.probeHost(context.Background())
	qemu.Args, o.Cores = spec.command(h), spec.cores(h)
	attached, err := attach(qemu, spec.devices)
	if err != nil {
		return nil, err
	}
	running, err := vm.Start(qemu, o)
	if err != nil {
		attached.close()
		return nil, err
	}
	attached.serve(running)
	return &Machine{Machine: running, spec: spec, attached: attached}, nil
}

// AwaitBoot waits for sys.boot_completed=1, and for init to have run the boot's
// own triggers. If the boot fails or ctx ends first, the error says what died
// or what init was waiting for. It then mounts the shares. A resumed machine
// runs only once this has been called.
func (m *Machine) AwaitBoot(ctx context.Context) error {
	if err := m.Machine.AwaitBoot(ctx); err != nil {
		return err
	}
	m.entering.Do(func() { m.entered = m.enter(ctx) })
	return m.entered
}

// enter does what comes between a boot and the machine's use.
func (m *Machine) enter(ctx context.Context) error {
	if m.IsResumed() {
		err := m.Resume(ctx)
		if errors.Is(err, vm.ErrResume) {
			m.spec.warmth.entry.Discard() // so that the next Prepare makes another
		}
		if err != nil {
			return err
		}
	}
	for _, d := range m.spec.devices {
		if d.afterBoot == nil {
			continue
		}
		if err := d.afterBoot(ctx, m.Machine); err != nil {
			return err
		}
	}
	return m.attached.open(ctx)
}

// Shell runs a command in the guest's shell as root, and returns its
// exit status: 128+N if signal N ended it. Ending ctx kills it.
func (m *Machine) Shell(ctx context.Context, command string, stdio Stdio) (status int, err error) {
	return m.Exec(ctx, stdio, vm.Shell, "-c", command)
}

// Close stops the machine at once, as pulling its plug would.
func (m *Machine) Close() {
	m.Machine.Close()
	m.attached.close()
}

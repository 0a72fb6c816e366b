package qemu

import (
	"context"
	"os/exec"
	"slices"
	"sync"
	"time"

	"github.com/zygoboot/zygoboot/tools/internal/vm"
)

// An attachment is the host's end of a device, such as a port, for the life of one machine. Any field may be left out.
type attachment struct {
	serve func(*vm.Machine)           // once QEMU runs; it must not wait
	open  func(context.Context) error // once the guest has booted
	drain func(context.Context)       // waits for what the guest has sent

	files *fileService // of the device that carries the shares

	closers []func()
	closing sync.Once
}

// onClose adds to what is undone when the machine ends. The last to be added runs first.
func (a *attachment) onClose(undo func()) { a.closers = append(a.closers, undo) }

type attachments []*attachment

// attach makes the host's ends of the devices, which add to QEMU's command.
func attach(qemu *exec.Cmd, devices []device) (all attachments, err error) {
	for _, d := range devices {
		if d.attach == nil {
			continue
		}
		a := &attachment{}
		all = append(all, a)
		if err := d.attach(qemu, a); err != nil {
			all.close()
			return nil, err
		}
	}
	return all, nil
}

// serve sets them going, until the machine stops.
func (all attachments) serve(m *vm.Machine) {
	for _, a := range all {
		if a.serve != nil {
			a.serve(m)
		}
	}
	go func() {
		<-m.Done()
		all.close()
	}()
}

func (all attachments) open(ctx context.Context) error {
	for _, a := range all {
		if a.open == nil {
			continue
		}
		if err := a.open(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (all attachments) drain(ctx context.Context) {
	for _, a := range all {
		if a.drain != nil {
			a.drain(ctx)
		}
	}
}

func (all attachments) close() {
	for _, a := range all {
		a.closing.Do(func() {
			for _, undo := range slices.Backward(a.closers) {
				undo()
			}
		})
	}
}

// drainLimit ends a drain although the guest goes on sending, or the other end takes nothing.
const drainLimit = 30 * time.Second

// Drain waits for what programs in the guest have written to their TCP connections
// to leave the guest. Call it before closing a machine whose work is done.
func (m *Machine) Drain(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, drainLimit)
	defer cancel()
	m.attached.drain(ctx)
}

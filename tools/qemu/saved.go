package qemu

import (
	"bytes"
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/internal/kvm"
	"github.com/zygoboot/zygoboot/internal/progress"
	"github.com/zygoboot/zygoboot/tools/internal/qemuhost"
)

const (
	savedKind    = "machines" // the cache's name for them
	savedVersion = "1"        // of the files below
	keptMachines = 8

	memoryFile = "memory"
	stateFile  = "state"
	eventsFile = "events"
)

// whyCold returns what keeps a machine from being saved and resumed, or "".
func whyCold(t *images.Target, o Options) string {
	switch {
	case o.Data != "":
		return "a saved machine would not know what has since been written to the data disk"
	case o.BootImage != "":
		return "a boot image is booted as a bootloader would boot it"
	case o.Unlinked:
		return "the machine is to boot on its own"
	case t.Board != nil:
		return "a board boots from a disk that it writes to"
	case len(t.Machine.Args) > 0:
		return "the machine's own args may name files that change"
	}
	return ""
}

// loadSaved makes s resume the saved machine for that image and overlay, which it makes if there is none.
func (s *Spec) loadSaved(ctx context.Context, image *images.Image, overlay initramfs.Overlay, limit time.Duration) error {
	c, err := cache.Open("")
	if err != nil {
		return err
	}
	key, err := s.savedKey(ctx, image, overlay)
	if err != nil {
		return err
	}
	made := false
	entry, err := c.Get(ctx, savedKind, key, func(dir string) error {
		defer progress.Step(ctx, "boot "+image.Target.Name+" and save it")()
		made = true
		ctx, cancel := withLimit(ctx, limit)
		defer cancel()
		return s.bootAndSave(ctx, image, overlay, dir)
	})
	if err != nil {
		return err
	}
	// Once they are open, the files outlast their removal from the cache.
	err = s.openSaved(entry)
	if made {
		c.Evict(ctx, savedKind, keptMachines)
	}
	return err
}

// savedKey digests all that goes into a saved machine.
func (s Spec) savedKey(ctx context.Context, image *images.Image, overlay initramfs.Overlay) (string, error) {
	qemu, err := qemuhost.Identify(ctx, s.Arch)
	if err != nil {
		return "", err
	}
	h := host{qemu: qemu, kvm: hasKVM(s.Arch)}
	// A CI's cache moves between hosts, and the guest keeps time by the host's counter. No common rate is near a multiple of this.
	const rateStep = 41_000
	parts := []string{savedVersion, image.Digest, qemu.Stamp, qemu.Version, fmt.Sprint(counterRate(s.Arch) / rateStep)}
	if h.kvm {
		parts = append(parts, kvm.Processor()) // the guest has seen its features
	}
	// These are on the host's side of a device, and may differ at each resume.
	s.Kernel, s.DeviceTree, s.shares, s.ADBPort = "kernel", "", nil, min(s.ADBPort, 1)
	s.Viewer = Viewer{}
	parts = append(parts, s.command(h)...)

	tree, err := overlay.Tree()
	if err != nil {
		return "", err
	}
	for _, name := range slices.Sorted(maps.Keys(tree)) {
		sum, err := tree[name].Sum()
		if err != nil {
			return "", err
		}
		parts = append(parts, name, tree[name].Mode.String(), sum)
	}
	return cache.Key(parts...), nil
}

// bootAndSave boots a machine like s with nothing shared, and writes it to dir.
func (s Spec) bootAndSave(ctx context.Context, image *images.Image, overlay initramfs.Overlay, dir string) (err error) {
	s.shares, s.shareOwner, s.Viewer = nil, nil, Viewer{}
	inherited := len(s.scratch)
	s.scratch = slices.Clone(s.scratch)
	defer func() { Spec{scratch: s.scratch[inherited:]}.Close() }()
	if err := s.loadRamdisk(image, overlay); err != nil {
		return err
	}
	// QEMU gives the file its size.
	s.warmth.memory, err = s.addScratch(memoryFile, func(io.Writer) error { return nil })
	if err != nil {
		return err
	}
	memory := s.scratch[len(s.scratch)-1]

	m, err := Start(s)
	if err != nil {
		return err
	}
	defer m.Close()
	if err := m.AwaitBoot(ctx); err != nil {
		return fmt.Errorf("the boot did not complete: %w", err)
	}
	var state, events bytes.Buffer
	if err := m.save(ctx, s.slots, &state); err != nil {
		return fmt.Errorf("saving the machine: %w", err)
	}
	m.Close() // all that it sent has now been recorded
	if err := gob.NewEncoder(&events).Encode(savedEvents{m.record.events, m.record.partial}); err != nil {
		return err
	}
	return cmp.Or(
		os.WriteFile(filepath.Join(dir, stateFile), state.Bytes(), 0o600),
		os.WriteFile(filepath.Join(dir, eventsFile), events.Bytes(), 0o600),
		copySparse(filepath.Join(dir, memoryFile), memory))
}

// save lets the guest finish all that it would otherwise do after each resume, and stops it.
func (m *Machine) save(ctx context.Context, slots int, state io.Writer) error {
	var devices []control.Share
	for slot := range slots {
		devices = append(devices, control.Share{Tag: shareTag(slot)})
	}
	if slots > 0 {
		if err := m.request(ctx, func() error { return m.link.Mount(ctx, devices) }); err != nil {
			return err
		}
	}
	if err := m.request(ctx, func() error { return m.link.AwaitIdle(ctx) }); err != nil {
		return err
	}
	defer context.AfterFunc(ctx, m.Close)()
	err := m.monitor.save(state)
	return cmp.Or(context.Cause(ctx), err)
}

// copySparse leaves out the holes, which are most of a guest's memory.
func copySparse(path string, from *os.File) error {
	to, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	defer to.Close()
	size, err := from.Seek(0, io.SeekEnd)
	if err != nil {
		return err
	}
	buf := make([]byte, 2<<20)
	for end := int64(0); ; {
		start, err := from.Seek(end, unix.SEEK_DATA)
		if errors.Is(err, unix.ENXIO) {
			// Were it not synced, a power cut could leave an index that vouches for lost pages.
			return cmp.Or(to.Truncate(size), to.Sync())
		}
		if err == nil {
			end, err = from.Seek(start, unix.SEEK_HOLE)
		}
		if err == nil {
			_, err = io.CopyBuffer(io.NewOffsetWriter(to, start), io.NewSectionReader(from, start, end-start), buf)
		}
		if err != nil {
			return err
		}
	}
}

package qemu

import (
	"bytes"
	"cmp"
	"context"
	"encoding/gob"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/progress"
	"github.com/zygoboot/zygoboot/tools/internal/scratch"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
)

const (
	savedKind    = "machines" // the cache's name for them
	savedVersion = "3"        // of the files below
	keptMachines = 8

	memoryFile   = "memory" + cache.SparseSuffix
	snapshotFile = "snapshot"
)

// A warmth is what a machine needs to be saved, or to be resumed.
type warmth struct {
	memory string // the file that holds its memory

	snapshot *vm.Snapshot // nil in a machine that is yet to be saved
	entry    *cache.Entry
}

// whyCold returns what keeps a machine from being saved and resumed, or "".
func (p plan) whyCold(devices []device) string {
	for _, d := range devices {
		if d.whyCold != "" {
			return d.whyCold
		}
	}
	switch t := p.image.Target; {
	case len(p.Args) > 0:
		return "QEMU's arguments may name files that change"
	case p.BootImage != "":
		return "a boot image is booted as a bootloader would boot it"
	case p.Unlinked:
		return "the machine is to boot on its own"
	case t.Board != nil:
		return "a board boots from a disk that it writes to"
	case p.machine.isBoard:
		return "QEMU cannot save its " + t.Machine.Type
	case p.image.StockRuntime:
		return "this Go release cannot reseed the guest's programs, so each resume would repeat their random numbers"
	case len(t.Machine.Args) > 0:
		return "the machine's own args may name files that change"
	}
	return ""
}

func (s Spec) warmArgs() []string {
	if s.warmth.memory == "" {
		return nil
	}
	backend := fmt.Sprintf("memory-backend-file,id=ram,size=%dM,mem-path=%s", s.Machine.Memory, escape(s.warmth.memory))
	args := []string{"-machine", "memory-backend=ram"}
	if s.warmth.snapshot != nil {
		// A mapping that is not shared is copied on write.
		return append(args, "-object", backend+",share=off", "-incoming", "defer")
	}
	return append(args, "-object", backend+",share=on")
}

// loadSaved makes s resume the saved machine for that boot, which it makes if there is none.
func (s *Spec) loadSaved(ctx context.Context, image *images.Image, boot *images.Boot) error {
	c, err := cache.Open("")
	if err != nil {
		return err
	}
	alone := s.forSaving()
	key, err := alone.savedKey(image, boot)
	if err != nil {
		return err
	}
	made := false
	entry, err := c.Get(ctx, savedKind, key, func(dir string) error {
		defer progress.Step(ctx, "boot "+image.Target.Name+" and save it")()
		made = true
		return alone.bootAndSave(ctx, image, boot, dir)
	})
	if err != nil {
		return err
	}
	// Once they are open, the files outlast their removal from the cache.
	if err := s.openSaved(entry); err != nil {
		entry.Discard()
		return fmt.Errorf("%w: %w", vm.ErrResume, err)
	}
	if made {
		c.Evict(ctx, savedKind, keptMachines)
	}
	return nil
}

// forSaving returns the machine with none of its devices joined to the host.
func (s Spec) forSaving() Spec {
	s.devices = slices.Clone(s.devices)
	for i, d := range s.devices {
		s.devices[i] = d.forSaving()
	}
	return s
}

// savedKey digests all that goes into a saved machine.
func (s Spec) savedKey(image *images.Image, boot *images.Boot) (string, error) {
	h := *s.host
	if h.qemuErr != nil {
		return "", h.qemuErr
	}
	// A CI's cache moves between hosts, and the guest keeps time by the host's counter.
	// Round the counter's rate, so that measuring noise does not change the key.
	const rateStep = 41_000
	h.tscKHz /= rateStep
	parts := []string{savedVersion, image.Digest, h.qemu.Stamp, h.qemu.Version, fmt.Sprint(h.tscKHz)}
	if h.kvm {
		parts = append(parts, h.processor.Identity) // the guest has seen its features
	}
	s.Kernel = "kernel" // the image's digest stands for it, wherever it lies
	parts = append(parts, s.command(h)...)
	for _, name := range slices.Sorted(maps.Keys(boot.Files)) {
		sum, err := boot.Files[name].Sum()
		if err != nil {
			return "", err
		}
		parts = append(parts, name, boot.Files[name].Mode.String(), sum)
	}
	return cache.Key(parts...), nil
}

// bootAndSave boots the machine, and writes it to dir.
func (s Spec) bootAndSave(ctx context.Context, image *images.Image, boot *images.Boot, dir string) error {
	ctx, cancel := vm.WithLimit(ctx, s.BootLimit)
	defer cancel()
	defer s.scratch.Close() // only a board has any before this, and a board is never saved
	if err := s.loadRamdisk(image, boot); err != nil {
		return err
	}
	memory, err := s.scratch.Add(memoryFile, nil) // QEMU gives the file its size
	if err != nil {
		return err
	}
	s.warmth.memory = scratch.Path(memory)

	m, err := Start(s)
	if err != nil {
		return err
	}
	defer m.Close()
	if err := m.AwaitBoot(ctx); err != nil {
		return fmt.Errorf("the boot did not complete: %w", err)
	}
	snapshot, err := m.Save(ctx)
	if err != nil {
		return fmt.Errorf("saving the machine: %w", err)
	}
	for _, d := range s.devices {
		if d.save == nil {
			continue
		}
		if err := d.save(dir); err != nil {
			return err
		}
	}
	var encoded bytes.Buffer
	if err := gob.NewEncoder(&encoded).Encode(snapshot); err != nil {
		return err
	}
	return cmp.Or(os.WriteFile(filepath.Join(dir, snapshotFile), encoded.Bytes(), 0o600), scratch.CopySparse(filepath.Join(dir, memoryFile), memory))
}

func (s *Spec) openSaved(entry *cache.Entry) error {
	memory, err := s.scratch.Open(entry.Path(memoryFile))
	if err != nil {
		return err
	}
	encoded, err := os.ReadFile(entry.Path(snapshotFile))
	if err != nil {
		return err
	}
	for _, d := range s.devices {
		if d.restore == nil {
			continue
		}
		if err := d.restore(entry.Dir); err != nil {
			return err
		}
	}
	s.warmth = warmth{memory: scratch.Path(memory), snapshot: &vm.Snapshot{}, entry: entry}
	return gob.NewDecoder(bytes.NewReader(encoded)).Decode(s.warmth.snapshot)
}

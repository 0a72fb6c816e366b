package qemu

import (
	"bytes"
	"context"
	"encoding/gob"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/disk"
	"github.com/zygoboot/zygoboot/internal/sparse"
	"github.com/zygoboot/zygoboot/tools/internal/scratch"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
)

const (
	scratchID       = "scratch" // of the drive, and of its file in a saved machine
	leastScratchMiB = 16 << 10
)

// scratchDisk keeps /data, and so the temporary folders, on a disk that ends with the machine.
// It is a file with holes and no name, so the host pays only for what is written, and only until QEMU ends.
func scratchDisk(p plan) (*device, error) {
	if !p.Roomy || p.Data != "" || p.hasBoardDisk() || p.machine.bus == noBus {
		return nil, nil
	}
	const purpose = "which the disk for temporary files needs"
	mib := max(leastScratchMiB, 2*p.memory())
	s := &scratchImage{size: int64(mib) << 20}
	return &device{
		// With no write cache to flush, the guest's fsync is quicker.
		args:          []string{"-device", p.machine.virtio("blk") + ",drive=" + scratchID + ",serial=userdata,write-cache=off"},
		drivers:       []images.Driver{{Option: "CONFIG_VIRTIO_BLK", Module: "virtio_blk", Purpose: purpose}, {Option: "CONFIG_EXT4_FS", Module: "ext4", Purpose: purpose}},
		properties:    map[string]string{"ro.boot.userdata": "1"},
		kernelOptions: p.machine.quickInterrupts(),
		attach:        s.attach,
		savedAttach:   s.attachForSaving,
		save:          s.save,
		restore:       s.restore,
	}, nil
}

// A scratchImage makes the disk of each machine that starts.
type scratchImage struct {
	size   int64
	saving *os.File     // the disk of the machine that boots to be saved
	saved  []sparse.Run // what that machine had on it, or nil if machines boot cold
}

func (s *scratchImage) attach(qemu *exec.Cmd, a *attachment) error {
	f, dir, err := s.create(qemu)
	if err != nil {
		return err
	}
	a.onClose(func() { _ = f.Close() }) // its contents are not wanted
	a.serve = func(m *vm.Machine) { go watchScratch(m, dir) }
	return nil
}

func (s *scratchImage) attachForSaving(qemu *exec.Cmd, a *attachment) error {
	f, dir, err := s.create(qemu)
	s.saving = f
	a.serve = func(m *vm.Machine) { go watchScratch(m, dir) }
	return err
}

// watchScratch ends a machine that QEMU has paused because the host could not write its disk, which is in dir.
func watchScratch(m *vm.Machine, dir string) {
	const period = time.Second
	for {
		select {
		case <-m.Done():
			return
		case <-time.After(period):
		}
		why, _ := m.Monitor().DiskFailure(context.Background(), scratchID) // it fails only once the machine has stopped
		if why != "" {
			m.Abort(fmt.Errorf("the guest's temporary files are kept in %s, which failed: %s; make room there", dir, why))
			return
		}
	}
}

// create makes a disk, and gives it to QEMU.
func (s *scratchImage) create(qemu *exec.Cmd) (f *os.File, dir string, err error) {
	c, err := cache.Open("")
	if err != nil {
		return nil, "", err
	}
	if f, dir, err = scratch.OnDisk(c.Dir(), "/var/tmp"); err == nil {
		err = s.fill(f)
	}
	if err != nil {
		_ = f.Close() // it may be nil
		return nil, "", fmt.Errorf("making the guest's disk for temporary files: %w", err)
	}
	// The guest must not see a failure. Its programs would never hear of a late write that was lost, and ext4 may hang after one.
	const options = "if=none,id=" + scratchID + ",cache=unsafe,werror=stop,rerror=stop"
	qemu.Args = append(qemu.Args, drive(options, fmt.Sprint("/proc/self/fd/", vm.Inherit(qemu, f)))...)
	return f, dir, nil
}

func (s *scratchImage) fill(f *os.File) error {
	if s.saved == nil {
		layout := disk.Layout{Name: scratchID, Size: s.size}
		return layout.Write(f)
	}
	for _, run := range s.saved {
		if _, err := f.WriteAt(run.Data, run.Offset); err != nil {
			return err
		}
	}
	return f.Truncate(s.size)
}

// save stores the disk without its holes, which a CI's cache would fill.
func (s *scratchImage) save(dir string) error {
	defer s.saving.Close()
	var runs []sparse.Run
	err := sparse.Walk(s.saving, func(run sparse.Run) error {
		runs = append(runs, sparse.Run{Offset: run.Offset, Data: bytes.Clone(run.Data)})
		return nil
	})
	if err != nil {
		return err
	}
	var encoded bytes.Buffer
	if err := gob.NewEncoder(&encoded).Encode(runs); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, scratchID), encoded.Bytes(), 0o600)
}

func (s *scratchImage) restore(dir string) error {
	f, err := os.Open(filepath.Join(dir, scratchID))
	if err != nil {
		return err
	}
	defer f.Close()
	return gob.NewDecoder(f).Decode(&s.saved)
}

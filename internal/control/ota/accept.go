package ota

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/zygoboot/zygoboot/internal/control/payload"
	"github.com/zygoboot/zygoboot/internal/control/slots"
)

// maxBlob bounds the memory that an update takes. `zygoboot ota` writes blobs of 2 MiB.
const maxBlob = 16 << 20

// An update is one that the board has accepted, and has not written yet.
type update struct {
	Description
	manifest *payload.Manifest
	areas    map[string]slots.Area // by partition
}

// accept decides on an update by its metadata. It writes nothing.
func (b *Board) accept(metadata *payload.Metadata, o Options) (*update, error) {
	digest := sha256.Sum256(metadata.Signed)
	if err := payload.CheckSignature(metadata.Signature, b.Key, digest[:]); errors.Is(err, payload.ErrUnsigned) {
		return nil, errors.New("the update has no signature")
	} else if err != nil {
		return nil, errors.New("the update's signature is not that of this board's key: it is signed with another key, or its manifest is damaged")
	}
	manifest, err := metadata.Manifest()
	if err != nil {
		return nil, err
	}
	u := &update{manifest: manifest}
	if u.Description, err = Describe(manifest); err != nil {
		return nil, err
	}
	switch {
	case u.Target != b.Target:
		return nil, fmt.Errorf("the update is for the target %q, and this board is %q", u.Target, b.Target)
	case u.Arch != b.Arch || u.Loader != b.Disk.Loader:
		return nil, fmt.Errorf("the update is for a target with %s and %s, and this board has %s and %s", u.Arch, u.Loader, b.Arch, b.Disk.Loader)
	}
	if err := u.checkBlobs(); err != nil {
		return nil, err
	}
	if u.areas, err = b.findRoom(u, o.Android); err != nil {
		return nil, err
	}
	if !o.AllowDowngrade {
		return u, b.checkDate(manifest.MaxTimestamp)
	}
	return u, nil
}

// checkBlobs refuses a payload that cannot be applied as it streams past.
func (u *update) checkBlobs() error {
	if u.manifest.Incremental() {
		return errors.New("the update is incremental, and only full ones are taken")
	}
	var next int64
	for _, partition := range u.manifest.Partitions {
		for _, op := range partition.Operations {
			if op.Length > 0 && (op.Offset != next || op.Length > maxBlob || len(op.Hash) != sha256.Size) {
				return fmt.Errorf("the update has a blob that is out of order, has no hash, or is larger than %d MiB", maxBlob>>20)
			}
			next += op.Length
		}
	}
	if size := u.manifest.SignaturesSize; u.manifest.SignaturesOffset != next || size == 0 || size > payload.MaxSignature {
		return errors.New("the update has no signature after its last blob")
	}
	return nil
}

// findRoom returns where each of the update's partitions goes.
func (b *Board) findRoom(u *update, android slots.Area) (map[string]slots.Area, error) {
	slot := b.Running.Other()
	areas := map[string]slots.Area{Boot: b.Disk.Area(slot)}
	if android != (slots.Area{}) {
		areas[Android] = android
	}
	for _, partition := range u.manifest.Partitions {
		area, ok := areas[partition.Name]
		if !ok {
			return nil, fmt.Errorf("the update does not fit: this board has no partition %s%v", partition.Name, slot)
		}
		if partition.Size > area.Size() {
			const text = "the update does not fit: its %s has %d KiB, and this board's slot has room for %d KiB"
			return nil, fmt.Errorf(text, partition.Name, (partition.Size+1023)>>10, area.Size()>>10)
		}
	}
	if len(u.EntryFor(slot, b.PartUUID)) > slots.MaxEntry {
		return nil, fmt.Errorf("the update does not fit: its loader's configuration has more than %d bytes", slots.MaxEntry)
	}
	isBootImage := func(p payload.Partition) bool { return p.Name == Boot && p.Size == u.Parts.Size() }
	if !slices.ContainsFunc(u.manifest.Partitions, isBootImage) {
		return nil, errors.New("the update lacks the boot image that it describes")
	}
	return areas, nil
}

func (b *Board) checkDate(date int64) error {
	running, err := b.Disk.Record(b.Running)
	if err != nil || running == nil || date >= running.Date {
		return err
	}
	format := func(seconds int64) string { return time.Unix(seconds, 0).UTC().Format(time.RFC3339) }
	return fmt.Errorf("the update, of %s, is older than the running system, of %s; --allow-downgrade installs it anyway",
		format(date), format(running.Date))
}

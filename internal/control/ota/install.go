package ota

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"

	"github.com/zygoboot/zygoboot/internal/control/payload"
	"github.com/zygoboot/zygoboot/internal/control/slots"
)

// Options change how an update is installed.
type Options struct {
	AllowDowngrade bool
	Android        slots.Area // the other slot's partition for an Android tree, if the disk has one

	// Progress is called as each stage begins, and as it goes on until done reaches total.
	Progress func(stage Stage, done, total int64)
}

// A Stage is one pass over the other slot.
type Stage string

// The stages, in order.
const (
	Writing   Stage = "writing"
	Verifying Stage = "verifying"
)

// syncEvery keeps progress at the medium's pace, and the last sync short.
const syncEvery = 32 << 20

// Install reads an update's zip, or its payload alone, and writes it to the slot that is not running.
// If it returns nil, the next boot tries that slot. If it fails or the power does, the running slot stays the default.
func (b *Board) Install(r io.Reader, o Options) error {
	if o.Progress == nil {
		o.Progress = func(Stage, int64, int64) {}
	}
	slot := b.Running.Other()
	if err := b.checkSpare(slot); err != nil {
		return err
	}
	stream, err := openPayload(r)
	if err != nil {
		return err
	}
	metadata, err := payload.ReadMetadata(stream)
	if err != nil {
		return err
	}
	u, err := b.accept(metadata, o)
	if err != nil {
		return err
	}
	if err := b.SetUnbootable(slot); err != nil {
		return err
	}

	whole := sha256.New()
	whole.Write(metadata.Signed)
	if err := u.write(io.TeeReader(stream, whole), o); err != nil {
		return err
	}
	signatures := make([]byte, u.manifest.SignaturesSize)
	if err := readFull(stream, signatures); err != nil {
		return err
	}
	if payload.CheckSignature(signatures, b.Key, whole.Sum(nil)) != nil {
		return errors.New("the payload is damaged: the signature at its end does not match")
	}
	if err := u.verify(o); err != nil {
		return err
	}

	record := slots.Record{Parts: u.Parts, Date: u.manifest.MaxTimestamp, Tries: u.Tries}
	if err := b.Disk.Commit(slot, record, u.EntryFor(slot, b.PartUUID)); err != nil {
		return err
	}
	return b.Disk.StartTrial(slot, u.Tries)
}

func readFull(r io.Reader, data []byte) error {
	_, err := io.ReadFull(r, data)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return payload.ErrCutShort
	}
	return err
}

// write applies the blobs as they come. The decoder checks each against its signed hash first.
func (u *update) write(blobs io.Reader, o Options) error {
	decoder := payload.NewDecoder(u.manifest)
	var blob []byte
	var done, synced int64
	total := u.manifest.SignaturesOffset
	o.Progress(Writing, done, total)
	for _, partition := range u.manifest.Partitions {
		area := u.areas[partition.Name]
		for _, op := range partition.Operations {
			if int64(cap(blob)) < op.Length {
				blob = make([]byte, op.Length)
			}
			blob = blob[:op.Length]
			if err := readFull(blobs, blob); err != nil {
				return err
			}
			if err := decoder.Apply(area, op, bytes.NewReader(blob)); err != nil {
				return fmt.Errorf("%s: %w", partition.Name, err)
			}
			if done += op.Length; done-synced >= syncEvery {
				if err := area.Sync(); err != nil {
					return err
				}
				synced = done
			}
			o.Progress(Writing, done, total)
		}
		if err := area.Sync(); err != nil {
			return err
		}
	}
	return nil
}

// verify reads each partition back from the medium.
func (u *update) verify(o Options) error {
	decoder := payload.NewDecoder(u.manifest)
	var done, total int64
	for _, partition := range u.manifest.Partitions {
		total += partition.Size
	}
	advance := func(n int) {
		done += int64(n)
		o.Progress(Verifying, done, total)
	}
	advance(0)
	for _, partition := range u.manifest.Partitions {
		err := decoder.Verify(watchedReader{u.areas[partition.Name], advance}, partition)
		if errors.Is(err, payload.ErrHash) {
			return fmt.Errorf("%s does not have its hash when it is read back; the medium is failing", partition.Name)
		} else if err != nil {
			return fmt.Errorf("read %s back: %w", partition.Name, err)
		}
	}
	return nil
}

type watchedReader struct {
	from io.ReaderAt
	read func(n int)
}

func (r watchedReader) ReadAt(data []byte, offset int64) (int, error) {
	n, err := r.from.ReadAt(data, offset)
	r.read(n)
	return n, err
}

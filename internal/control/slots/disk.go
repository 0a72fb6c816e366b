package slots

import (
	"errors"
	"fmt"
	"io"
)

// A Record describes the system in a slot. Only a slot that is whole has one.
type Record struct {
	Parts Parts `json:"parts"`
	Date  int64 `json:"date"`  // in Unix seconds; an update of an earlier date is a downgrade
	Tries int   `json:"tries"` // how many boots it gets on trial
}

// A Note is what the systems tell each other. The loader does not read it, so losing it changes no boot.
type Note struct {
	OtherWasGood bool   `json:"other_was_good,omitempty"` // the slot that is not the default was the default before
	Failure      string `json:"failure,omitempty"`        // what became of the last try
	Reported     bool   `json:"reported,omitempty"`       // the old system has come back, and has completed Failure
}

// A Disk is a boot partition with slots.
type Disk struct {
	Geometry
	device Device
	loader loader
}

// ErrNoSlots is returned for a partition that has none.
var ErrNoSlots = errors.New("the boot partition has no slots")

// ReadGeometry refuses a version that it does not know.
func ReadGeometry(partition io.ReaderAt) (Geometry, error) {
	geometry, err := load[Geometry](partition, geometryCell)
	if errors.Is(err, errBlank) {
		err = ErrNoSlots
	}
	return geometry, err
}

// Open returns the slots of a boot partition.
func Open(device Device) (*Disk, error) {
	geometry, err := ReadGeometry(device)
	if err != nil {
		return nil, err
	}
	d := &Disk{Geometry: geometry, device: device}
	switch d.Loader {
	case UBoot:
		d.loader = uBoot{d}
	case SystemdBoot:
		d.loader = systemdBoot{d}
	default:
		return nil, fmt.Errorf("the slots are for the unknown loader %q", d.Loader)
	}
	return d, nil
}

// Format gives a new volume two empty slots, of which a is the default.
func Format(device Device, geometry Geometry) (*Disk, error) {
	if err := store(device, geometryCell, geometry); err != nil {
		return nil, err
	}
	d, err := Open(device)
	if err != nil {
		return nil, err
	}
	return d, errors.Join(d.putFiles(A, Parts{}), d.putFiles(B, Parts{}), d.SetDefault(A))
}

// State reads what the loader will.
func (d *Disk) State() (State, error) { return d.loader.state() }

// SetDefault names the slot that starts when no trial has tries left. A power
// cut may leave either slot the default, so both must hold systems that have been good.
func (d *Disk) SetDefault(slot Slot) error { return d.loader.setDefault(slot) }

// EndTrial makes the loader start the default slot.
func (d *Disk) EndTrial() error { return d.loader.endTrial() }

// StartTrial makes the loader start the slot, that many times. Its last write is the switch.
func (d *Disk) StartTrial(slot Slot, tries int) error {
	if tries < 0 || tries > MaxTries {
		return fmt.Errorf("a slot cannot have %d tries", tries)
	}
	if err := d.EndTrial(); err != nil {
		return err
	}
	return d.loader.startTrial(slot, tries)
}

// CountTry takes a try from the trial if the loader has started it and could not do so itself.
func (d *Disk) CountTry() error { return d.loader.countTry() }

// Erase makes a slot one that the loader cannot start. No trial may name it.
func (d *Disk) Erase(slot Slot) error {
	if err := put(d.device, recordCell(slot), make([]byte, CellSize)); err != nil {
		return err
	}
	return d.putEntry(slot, "")
}

// An Area is a part of a device, which refuses to write outside itself.
type Area struct {
	*io.SectionReader
	device Device
}

// NewArea returns size bytes of a device, from offset on.
func NewArea(device Device, offset, size int64) Area {
	return Area{io.NewSectionReader(device, offset, size), device}
}

// WriteAt implements [io.WriterAt].
func (a Area) WriteAt(data []byte, offset int64) (int, error) {
	_, start, size := a.Outer()
	if offset < 0 || offset > size-int64(len(data)) {
		return 0, fmt.Errorf("%d bytes at byte %d lie outside an area of %d", len(data), offset, size)
	}
	return a.device.WriteAt(data, start+offset)
}

// Sync syncs the whole device.
func (a Area) Sync() error { return a.device.Sync() }

// Area returns the place of a slot's boot image.
func (d *Disk) Area(slot Slot) Area {
	return NewArea(d.device, d.offset(d.First[slot]+folderClusters), d.Capacity())
}

// MaxEntry is the size of the longest entry.
const MaxEntry = CellSize

// Commit makes an erased slot whole, once its area holds the boot image. entry is the loader's configuration for it.
func (d *Disk) Commit(slot Slot, record Record, entry string) error {
	if record.Parts.Size() > d.Capacity() || len(entry) > MaxEntry {
		return errors.New("the system does not fit its slot")
	}
	if err := d.putFiles(slot, record.Parts); err != nil {
		return err
	}
	if err := d.putEntry(slot, entry); err != nil {
		return err
	}
	return store(d.device, recordCell(slot), record)
}

func (d *Disk) putFiles(slot Slot, parts Parts) error {
	folder, table := d.describe(slot, parts)
	for _, start := range d.Tables {
		if err := put(d.device, start+4*int64(d.First[slot]), table); err != nil {
			return err
		}
	}
	return put(d.device, d.offset(d.First[slot]), folder)
}

// putEntry pads with empty lines, so that the file keeps its size and its folder is never written.
func (d *Disk) putEntry(slot Slot, text string) error {
	return put(d.device, d.loader.entryCell(slot), padded(text, '\n', CellSize))
}

func recordCell(slot Slot) int64 { return [...]int64{recordCellA, recordCellB}[slot] }

// Record returns nil for a slot that holds no whole system.
func (d *Disk) Record(slot Slot) (*Record, error) {
	record, err := load[Record](d.device, recordCell(slot))
	if errors.Is(err, errBlank) {
		return nil, nil
	}
	return &record, err
}

// Note returns the last that was stored, or an empty one.
func (d *Disk) Note() (Note, error) {
	note, err := load[Note](d.device, noteCell)
	if errors.Is(err, errBlank) {
		return Note{}, nil
	}
	return note, err
}

// SetNote stores a note.
func (d *Disk) SetNote(note Note) error { return store(d.device, noteCell, note) }

package ota

import (
	"crypto/rsa"
	"errors"
	"fmt"

	"github.com/zygoboot/zygoboot/internal/control/slots"
)

// A Board is one boot of a system with slots. Only [Board.Status] may be called beside another method.
type Board struct {
	Config
	Key      *rsa.PublicKey
	Disk     *slots.Disk
	PartUUID string // of the boot partition
	Running  slots.Slot
	IsTry    bool // the loader has started this slot on trial
}

// Status is how a board's slots stand.
type Status struct {
	Running  slots.Slot
	Next     slots.Slot // the one that the next boot starts
	Bootable [2]bool
	Good     [2]bool
	OnTrial  bool   // the running system has yet to prove itself
	Rollback string // why the last update was given up, or "" if it was not
}

// neverStarted is the failure of a system that has left no note.
const neverStarted = "its init never ran, so its kernel did not load, or hung or panicked early"

// Status reads the disk.
func (b *Board) Status() (Status, error) {
	state, stateErr := b.Disk.State()
	note, noteErr := b.Disk.Note()
	if err := errors.Join(stateErr, noteErr); err != nil {
		return Status{}, err
	}
	status := Status{Running: b.Running, Next: state.Next(), OnTrial: b.IsTry && state.Trying(b.Running)}
	for _, slot := range []slots.Slot{slots.A, slots.B} {
		record, err := b.Disk.Record(slot)
		if err != nil {
			return Status{}, err
		}
		hasFailed := slot != b.Running && state.Trying(slot) && state.Trial.Left == 0
		status.Bootable[slot] = record != nil && !hasFailed
		status.Good[slot] = slot == state.Default || record != nil && note.OtherWasGood && !state.Trying(slot)
		if hasFailed {
			status.Rollback = note.Failure
		}
		if hasFailed && note.Failure == "" {
			status.Rollback = neverStarted
		}
	}
	return status, nil
}

// Begin is called once in each boot, as early as may be.
func (b *Board) Begin() error {
	status, err := b.Status()
	if err != nil || !status.OnTrial {
		return err
	}
	if err := b.Disk.CountTry(); err != nil {
		return err
	}
	return b.NoteFailure(fmt.Sprintf("it started, but the board was reset before %s held", b.Ready))
}

// NoteFailure leaves word for the old system, should this try be the last.
func (b *Board) NoteFailure(why string) error {
	status, err := b.Status()
	if err != nil || !status.OnTrial {
		return err
	}
	const longest = 500
	return b.Disk.SetNote(slots.Note{Failure: why[:min(len(why), longest)]})
}

// CompleteRollback adds to the reason for a rollback what only the first boot after it knows.
func (b *Board) CompleteRollback(bootReason string) error {
	status, statusErr := b.Status()
	note, noteErr := b.Disk.Note()
	if err := errors.Join(statusErr, noteErr); err != nil || status.Rollback == "" || note.Reported {
		return err
	}
	note = slots.Note{Failure: status.Rollback, Reported: true}
	if bootReason != "" {
		note.Failure += " (boot reason: " + bootReason + ")"
	}
	return b.Disk.SetNote(note)
}

// MarkGood makes the running slot the default.
func (b *Board) MarkGood() error {
	state, err := b.Disk.State()
	if err != nil || state.Default == b.Running {
		return err
	}
	if err := b.Disk.SetDefault(b.Running); err != nil {
		return err
	}
	if err := b.Disk.EndTrial(); err != nil {
		return err
	}
	return b.Disk.SetNote(slots.Note{OtherWasGood: true})
}

// SetActive chooses the slot for the next boot. Unless it is the default, it boots on trial.
func (b *Board) SetActive(slot slots.Slot) error {
	state, stateErr := b.Disk.State()
	record, recordErr := b.Disk.Record(slot)
	switch err := errors.Join(stateErr, recordErr); {
	case err != nil:
		return err
	case slot == state.Default:
		return b.Disk.EndTrial()
	case record == nil:
		return fmt.Errorf("slot %v holds no whole system", slot)
	}
	if err := b.Disk.SetNote(slots.Note{}); err != nil {
		return err
	}
	return b.Disk.StartTrial(slot, record.Tries)
}

// Withdraw ends the trial of the other slot, whether that is yet to come or has failed.
func (b *Board) Withdraw() error {
	state, err := b.Disk.State()
	if err != nil || !state.Trying(b.Running.Other()) {
		return err
	}
	return b.Disk.EndTrial()
}

// checkSpare refuses a slot that the board cannot do without.
func (b *Board) checkSpare(slot slots.Slot) error {
	state, err := b.Disk.State()
	switch {
	case err != nil:
		return err
	case slot == b.Running:
		return fmt.Errorf("slot %v is running", slot)
	case slot == state.Default && b.IsTry:
		return fmt.Errorf("the running system is not marked good, so slot %v must stay for it to roll back to; try again once %s holds", slot, b.Ready)
	}
	return nil
}

// SetUnbootable gives up the slot that is not running.
func (b *Board) SetUnbootable(slot slots.Slot) error {
	if err := b.checkSpare(slot); err != nil {
		return err
	}
	// Outside a try, the running slot is not the default only if the loader could not start that, or somebody chose otherwise.
	if err := b.MarkGood(); err != nil {
		return err
	}
	if err := b.Disk.EndTrial(); err != nil {
		return err
	}
	if err := b.Disk.SetNote(slots.Note{}); err != nil {
		return err
	}
	return b.Disk.Erase(slot)
}

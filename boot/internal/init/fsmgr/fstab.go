package fsmgr

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/initlang/fstab"
	"github.com/zygoboot/zygoboot/internal/initlang/protection"
)

// DeviceTimeout is how long Android waits for a device of an fstab.
const DeviceTimeout = 20 * time.Second

// An Outcome is what became of an fstab's entries, apart from failures.
type Outcome struct {
	Mounted []fstab.Entry
	Absent  []error // one for each mount point that was skipped for lack of its device
}

var errAbsent = errors.New("skipped")

// MountAll mounts the entries in order, and waits for their devices for timeout
// in all. Entries for one mount point are alternatives, and the first that works
// is taken. One marked nofail may fail.
//
// vet sees each entry that is in place already, and each other just before it is mounted.
// If it returns a [protection.Refusal], nothing more is mounted, and that is the error.
func MountAll(entries []fstab.Entry, timeout time.Duration, vet func(fstab.Entry) error) (Outcome, error) {
	deadline := time.Now().Add(timeout)
	var pending []fstab.Entry
	for _, e := range entries {
		if !IsInPlace(e) {
			pending = append(pending, e)
		} else if err := vet(e); err != nil {
			return Outcome{}, err
		}
	}
	var refusal error
	outcome, err := mountAll(pending, func(e fstab.Entry) error {
		if refusal != nil {
			return refusal
		}
		if e.MayBeAbsent() {
			patience := time.Duration(0)
			if e.Wait {
				patience = max(time.Until(deadline), 0).Round(time.Second / 4)
			}
			if err := WaitForSource(e.Source, patience); err != nil {
				return fmt.Errorf("%s is %w: %w", e.Target, errAbsent, err)
			}
		}
		if err := vet(e); err != nil {
			if errors.As(err, new(protection.Refusal)) {
				refusal = err
			}
			return err
		}
		_ = os.MkdirAll(e.Target, 0o755) // if it is still missing, mounting says so
		if e.Target == "/data" && !Mounted(e.Target) {
			return Mount(e.Mount).DoKeepingFiles()
		}
		return Mount(e.Mount).Do()
	})
	return outcome, cmp.Or(refusal, err)
}

// IsInPlace reports whether an earlier mount has done what the entry asks for.
func IsInPlace(e fstab.Entry) bool {
	if e.Target == "/data" {
		return slices.ContainsFunc(currentMounts(), func(m Mount) bool { return m.Target == e.Target && m.Type != "tmpfs" })
	}
	return e.Has("first_stage_mount") && Mounted(e.Target)
}

func mountAll(entries []fstab.Entry, mount func(fstab.Entry) error) (outcome Outcome, err error) {
	for len(entries) > 0 {
		first := entries[0]
		n := slices.IndexFunc(entries, func(e fstab.Entry) bool { return e.Target != first.Target })
		if n < 0 {
			n = len(entries)
		}
		mounted, failure := mountFirst(entries[:n], mount)
		outcome.Mounted = append(outcome.Mounted, mounted...)
		switch {
		case errors.Is(failure, errAbsent):
			outcome.Absent = append(outcome.Absent, fmt.Errorf("%s: %w", first.Pos, failure))
		case failure != nil && !first.Has("nofail"):
			err = errors.Join(err, fmt.Errorf("%s: %w", first.Pos, failure))
		}
		entries = entries[n:]
	}
	return outcome, err
}

// mountFirst returns the alternative that it mounted, if any. A device that is
// there and will not mount is a worse failure than one that is absent.
func mountFirst(alternatives []fstab.Entry, mount func(fstab.Entry) error) ([]fstab.Entry, error) {
	var failure, absence error
	for i, e := range alternatives {
		switch err := mount(e); {
		case err == nil, errors.Is(err, ErrFilesHidden):
			return alternatives[i : i+1], err
		case errors.Is(err, errAbsent):
			absence = cmp.Or(absence, err)
		default:
			failure = cmp.Or(failure, err)
		}
	}
	return nil, cmp.Or(failure, absence)
}

// UnmountAll unmounts those of the entries that are mounted, last first.
func UnmountAll(entries []fstab.Entry) error {
	var errs []error
	for _, e := range slices.Backward(entries) {
		if !Mounted(e.Target) {
			continue
		}
		if err := unix.Unmount(e.Target, 0); err != nil {
			errs = append(errs, fmt.Errorf("%s: unmount %s: %w", e.Pos, e.Target, err))
		}
	}
	return errors.Join(errs...)
}

package fsmgr

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/rc"
)

// DeviceTimeout is how long [MountAll] waits for devices, in all.
const DeviceTimeout = 20 * time.Second

// MountAll mounts the entries in order. Entries for one mount point are
// alternatives, and the first that works is taken. One marked nofail may fail.
func MountAll(entries []rc.FstabEntry) error {
	deadline := time.Now().Add(DeviceTimeout)
	return mountAll(entries, func(e rc.FstabEntry) error {
		if e.Wait {
			if err := WaitFor(e.Source, max(time.Until(deadline), 0).Round(time.Second)); err != nil {
				return err
			}
		}
		_ = os.MkdirAll(e.Target, 0o755) // if it is still missing, mounting says so
		if e.Target == "/data" && !Mounted(e.Target) {
			return Mount(e.Mount).DoKeepingFiles()
		}
		return Mount(e.Mount).Do()
	})
}

func mountAll(entries []rc.FstabEntry, mount func(rc.FstabEntry) error) error {
	var errs []error
	for len(entries) > 0 {
		first := entries[0]
		n := slices.IndexFunc(entries, func(e rc.FstabEntry) bool { return e.Target != first.Target })
		if n < 0 {
			n = len(entries)
		}
		var failure error
		for _, e := range entries[:n] {
			err := mount(e)
			if err == nil || errors.Is(err, ErrFilesHidden) {
				failure = err
				break
			}
			failure = cmp.Or(failure, err)
		}
		if _, optional := first.Flag("nofail"); failure != nil && !optional {
			errs = append(errs, fmt.Errorf("%s: %w", first.Pos, failure))
		}
		entries = entries[n:]
	}
	return errors.Join(errs...)
}

// UnmountAll unmounts those of the entries that are mounted, last first.
func UnmountAll(entries []rc.FstabEntry) error {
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

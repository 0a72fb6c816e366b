package logcat

import (
	"errors"
	"io/fs"
	"os"
	"slices"

	"github.com/zygoboot/zygoboot/boot/internal/wire/crashlog"
	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

// readLastBoot answers a query from the last boot's crash buffer, as [client.read] does from logd's.
func readLastBoot(q logwire.Query, show func(logwire.Entry) bool, _ func() error) error {
	if _, err := os.Stat(crashlog.Dir); errors.Is(err, fs.ErrNotExist) {
		return errors.New("no log is kept from the last boot; only a board keeps one")
	}
	entries, err := crashlog.Read(crashlog.Last)
	entries = slices.DeleteFunc(entries, func(e logwire.Entry) bool {
		return !q.Buffers.Has(e.Buffer) || q.PID != 0 && e.PID != q.PID || e.Time.Compare(q.Start) < 0
	})
	if q.Tail != 0 && uint64(q.Tail) < uint64(len(entries)) {
		entries = entries[len(entries)-int(q.Tail):]
	}
	for _, e := range entries {
		if !show(e) {
			break
		}
	}
	return err
}

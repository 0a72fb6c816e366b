package crashkeeper

import (
	"cmp"
	"os"
	"slices"

	"github.com/zygoboot/zygoboot/boot/internal/wire/crashlog"
	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

// A file is this boot's log, for as long as one connection to logd lasts.
type file struct {
	path string
	// known counts the records that the file had at first, which logd will send again.
	known map[string]int
	// room is how much may be appended. At first there is none, since the file may end within a record.
	room int
}

func openFile(path string) (*file, error) {
	entries, err := crashlog.Read(path)
	f := &file{path: path, known: map[string]int{}}
	for _, e := range entries {
		f.known[string(e.AppendRecord(nil))]++
	}
	return f, err
}

// add returns once those of the entries that are new are on the disk. It returns their size, less those that were too old to keep.
func (f *file) add(entries []logwire.Entry) (size int, err error) {
	entries = slices.DeleteFunc(entries, f.forget)
	records := crashlog.Append(nil, entries)
	switch {
	case len(records) == 0:
		return 0, nil
	case len(records) <= f.room:
		f.room -= len(records)
		return len(records), appendTo(f.path, records)
	}
	kept, err := f.rewrite(entries)
	return min(len(records), kept), err
}

// forget reports whether e is among the known records, and takes it from them.
func (f *file) forget(e logwire.Entry) bool {
	record := string(e.AppendRecord(nil))
	if f.known[record] == 0 {
		return false
	}
	f.known[record]--
	return true
}

func (f *file) rewrite(fresh []logwire.Entry) (size int, err error) {
	old, err := crashlog.Read(f.path)
	if err != nil {
		return 0, err
	}
	size, err = crashlog.Write(f.path, append(old, fresh...))
	f.room = crashlog.MaxSize - size
	return size, err
}

func appendTo(path string, records []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	_, err = f.Write(records)
	return cmp.Or(err, f.Sync(), f.Close())
}

// Package crashlog is the format in which a board keeps its crash buffer on /data.
//
//	entries, err := crashlog.Read(crashlog.Last)
//
// A file is the line "zygoboot crash log 1", where 1 is the version, and then entries as logd's readers receive them.
package crashlog

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/zygoboot/zygoboot/boot/internal/sys/durable"
	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

// The logs of this boot and of the one before.
const (
	Dir     = "/data/misc/crashlog"
	Current = Dir + "/current"
	Last    = Dir + "/last"
)

// MaxSize bounds the entries of a file. [Write] keeps half as much, which leaves room to append.
const MaxSize = 512 << 10

const magic, version = "zygoboot crash log ", "1"

// Read returns a file's entries, up to any that a power cut has left incomplete. A file that is
// absent or is no log has none. One of another version is an error, and must be left as it is.
func Read(path string) ([]logwire.Entry, error) {
	f, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, 2*MaxSize))
	if err != nil {
		return nil, err
	}
	header, records, _ := bytes.Cut(data, []byte("\n"))
	switch found, isLog := bytes.CutPrefix(header, []byte(magic)); {
	case !isLog:
		return nil, nil
	case string(found) != version:
		return nil, fmt.Errorf("%s is of version %.20q, and this system knows only %s; remove it to have crashes kept again", path, found, version)
	}
	return parseRecords(records), nil
}

func parseRecords(b []byte) (entries []logwire.Entry) {
	// A record starts with the sizes of its payload and of its header.
	for len(b) >= 4 {
		size := min(int(binary.LittleEndian.Uint16(b))+int(binary.LittleEndian.Uint16(b[2:])), len(b))
		e, err := logwire.ParseRecord(b[:size])
		if err != nil {
			break
		}
		entries, b = append(entries, e), b[size:]
	}
	return entries
}

// Write replaces a file with the newest of the entries, and returns their size.
func Write(path string, entries []logwire.Entry) (size int, err error) {
	for i, e := range slices.Backward(entries) {
		if size+e.RecordSize() > MaxSize/2 {
			entries = entries[i+1:]
			break
		}
		size += e.RecordSize()
	}
	return size, durable.WriteFile(path, Append([]byte(magic+version+"\n"), entries), 0o644)
}

// Append appends the entries as a file holds them.
func Append(b []byte, entries []logwire.Entry) []byte {
	for _, e := range entries {
		b = e.AppendRecord(b)
	}
	return b
}

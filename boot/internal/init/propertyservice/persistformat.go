package propertyservice

import (
	"errors"
	"fmt"
	"hash/adler32"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// The stored form is text, so that it can be read on any machine:
//
//	zygoboot-properties 1
//	persist.sys.locale="en-GB"
//	adler32 dbad119c
//
// The last line sums all that precedes it.
const (
	formatName    = "zygoboot-properties"
	formatVersion = "1"
)

var errUnknownVersion = errors.New("unknown format version")

func encodePersistent(values map[string]string) []byte {
	b := []byte(formatName + " " + formatVersion + "\n")
	for _, name := range slices.Sorted(maps.Keys(values)) {
		b = append(append(b, name...), '=')
		b = append(strconv.AppendQuote(b, values[name]), '\n')
	}
	return append(b, checksumLine(b)...)
}

func checksumLine(b []byte) string { return fmt.Sprintf("adler32 %08x\n", adler32.Checksum(b)) }

func decodePersistent(b []byte) (map[string]string, error) {
	text := string(b)
	first, _, whole := strings.Cut(text, "\n")
	version, ok := strings.CutPrefix(first, formatName+" ")
	if !ok || !whole {
		return nil, fmt.Errorf("line 1 is not %q and a version", formatName)
	}
	if version != formatVersion {
		return nil, fmt.Errorf("%w %.20q (this init reads version %s)", errUnknownVersion, version, formatVersion)
	}
	end := strings.LastIndexByte(text[:len(text)-1], '\n') + 1
	if text[end:] != checksumLine(b[:end]) {
		return nil, errors.New("the checksum does not match")
	}
	values := map[string]string{}
	number := 1
	for line := range strings.Lines(text[len(first)+1 : end]) {
		number++
		name, quoted, _ := strings.Cut(strings.TrimSuffix(line, "\n"), "=")
		value, err := strconv.Unquote(quoted)
		if err != nil || !strings.HasPrefix(name, persistPrefix) {
			return nil, fmt.Errorf(`line %d is not persist.NAME="VALUE"`, number)
		}
		values[name] = value
	}
	return values, nil
}

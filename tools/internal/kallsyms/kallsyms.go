// Package kallsyms names the addresses of a running Linux kernel, from the table that it keeps in its own memory.
//
//	table, err := kallsyms.Find(memory, address)
//	name, ok := table.Name(pc) // "native_safe_halt+0xb"
//
// Debian's kernels come with no list of their symbols, and one that hangs cannot be asked. Nothing marks the
// table, so it is known by its shape, which scripts/kallsyms.c in the kernel's source gives it:
//
//	count, names, markers, tokens, an index of the tokens
//
// The offsets of the symbols and their base come before all that, and from Linux 6.4 on after it.
// From Linux 7.0 on there is no base, and each offset counts from its own place.
package kallsyms

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"sort"
	"strings"
)

const (
	tokenCount     = 256
	namesPerMarker = 256
	mostSymbols    = 1 << 21
)

// digits are ten of the tokens in every table, each of which stands for itself.
const digits = "0\x001\x002\x003\x004\x005\x006\x007\x008\x009\x00"

var le = binary.LittleEndian

// A Table is a kernel's symbols, in the order of their addresses.
type Table struct {
	addresses []uint64
	names     [][]byte // a byte for each token
	tokens    []string
}

// Find searches a copy of a 64-bit kernel's memory, which starts at the address start.
func Find(memory []byte, start uint64) (*Table, error) {
	for at := 0; ; at++ {
		i := bytes.Index(memory[at:], []byte(digits))
		if i < 0 {
			return nil, errors.New("the kernel has no table of its symbols in a form that is known")
		}
		at += i
		if t := readTable(memory, start, at); t != nil {
			return t, nil
		}
	}
}

// Name returns the function that holds an address, and the offset within it.
func (t *Table) Name(address uint64) (name string, ok bool) {
	if t == nil {
		return "", false
	}
	next := sort.Search(len(t.addresses), func(i int) bool { return t.addresses[i] > address })
	if next == 0 || next == len(t.addresses) {
		return "", false
	}
	var text strings.Builder
	first, _ := slices.BinarySearch(t.addresses, t.addresses[next-1]) // of several names for a place, the first is the best
	for _, token := range t.names[first] {
		text.WriteString(t.tokens[token])
	}
	// A name starts with the letter that nm gives its kind.
	if name = text.String(); name == "" || !strings.ContainsAny(name[:1], "tTwW") {
		return "", false
	}
	return fmt.Sprintf("%s+%#x", name[1:], address-t.addresses[first]), true
}

// readTable returns nil unless the digits at that place are a table's.
func readTable(memory []byte, start uint64, digitsAt int) *Table {
	tokens, tokensAt, end := readTokens(memory, digitsAt)
	if tokens == nil {
		return nil
	}
	names, countAt := readNames(memory[:tokensAt])
	if names == nil {
		return nil
	}
	size := 4 * len(names)
	for _, addresses := range [][]uint64{
		fromBase(memory, countAt-8-roundUp(size, 8), len(names)),
		fromBase(memory, roundUp(end, 8), len(names)),
		fromThemselves(memory, start, end, len(names)),
	} {
		// The table itself lies between the kernel's first function and its last.
		itself := start + uint64(tokensAt)
		if addresses != nil && slices.IsSorted(addresses) && addresses[0] < itself && itself < addresses[len(addresses)-1] {
			return &Table{addresses, names, tokens}
		}
	}
	return nil
}

// readTokens returns the pieces of which names are made, where they start, and where their index ends.
func readTokens(memory []byte, digitsAt int) (tokens []string, at, end int) {
	later := bytes.SplitN(memory[digitsAt:], []byte{0}, tokenCount-'0'+1)
	tokensEnd := len(memory) - len(later[len(later)-1])
	for _, indexAt := range []int{roundUp(tokensEnd, 4), roundUp(tokensEnd, 8)} {
		var index [tokenCount]uint16
		if _, err := binary.Decode(memory[min(indexAt, len(memory)):], le, &index); err != nil {
			break
		}
		at = digitsAt - int(index['0'])
		if at < 0 || index[0] != 0 || index[1] == 0 || !slices.IsSorted(index[:]) || at+int(index[tokenCount-1]) >= tokensEnd {
			continue
		}
		for _, offset := range index {
			token, _, _ := bytes.Cut(memory[at+int(offset):], []byte{0})
			tokens = append(tokens, string(token))
		}
		return tokens, at, indexAt + 2*tokenCount
	}
	return nil, 0, 0
}

// readNames searches backward from the tokens, for a count that so many names and then their markers follow.
func readNames(memory []byte) (names [][]byte, countAt int) {
	const longest = 16 << 20 // far more than any kernel's names take
	for countAt = len(memory)&^3 - 8; countAt >= max(len(memory)-longest, 0); countAt -= 4 {
		count := le.Uint32(memory[countAt:])
		if count <= namesPerMarker || count > mostSymbols {
			continue
		}
		namesAt := countAt + 4
		if memory[namesAt] == 0 { // no name is empty, so this is padding
			namesAt += 4
		}
		if names = splitNames(memory, namesAt, int(count)); names != nil {
			return names, countAt
		}
	}
	return nil, 0
}

// splitNames returns nil unless the names are followed by markers, which say where every 256th of them is.
func splitNames(memory []byte, namesAt, count int) (names [][]byte) {
	var markers []byte
	at := namesAt
	for len(names) < count {
		if len(names)%namesPerMarker == 0 {
			markers = le.AppendUint32(markers, uint32(at-namesAt))
		}
		length, size := binary.Uvarint(memory[at:min(at+2, len(memory))])
		if length == 0 || at+size+int(length) > len(memory) {
			return nil
		}
		names = append(names, memory[at+size:][:length])
		at += size + int(length)
	}
	const mostPadding = 7
	if !bytes.Contains(memory[at:min(at+mostPadding+len(markers), len(memory))], markers) {
		return nil
	}
	return names
}

// fromBase reads offsets that are followed by their base.
func fromBase(memory []byte, at, count int) (addresses []uint64) {
	baseAt := at + roundUp(4*count, 8)
	if at < 0 || baseAt+8 > len(memory) {
		return nil
	}
	base := le.Uint64(memory[baseAt:])
	offset := func(i int) int64 { return int64(int32(le.Uint32(memory[at+4*i:]))) }
	// Until Linux 6.15, x86 counts downward, and keeps the positive numbers for variables that each processor has.
	countsDown := offset(count-1) < 0
	for i := range count {
		switch o := offset(i); {
		case !countsDown:
			addresses = append(addresses, base+uint64(o))
		case o < 0:
			addresses = append(addresses, base+uint64(-1-o))
		default:
			addresses = append(addresses, uint64(o))
		}
	}
	return addresses
}

// fromThemselves reads offsets that count from where each is.
func fromThemselves(memory []byte, start uint64, at, count int) (addresses []uint64) {
	if at+4*count > len(memory) {
		return nil
	}
	for place := at; len(addresses) < count; place += 4 {
		addresses = append(addresses, start+uint64(place)+uint64(int32(le.Uint32(memory[place:]))))
	}
	return addresses
}

func roundUp(n, multiple int) int { return (n + multiple - 1) / multiple * multiple }

// Package fatdir encodes the entries of a FAT folder, for the host that formats
// a boot partition and for the guest that updates one.
//
//	alias := fatdir.ShortName("KERNEL", "")
//	folder = append(folder, fatdir.Long("kernel", alias)...)
//	folder = append(folder, fatdir.Entry(alias, fatdir.Archive, cluster, size)...)
package fatdir

import (
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"
	"unicode/utf16"
)

// The attributes of an entry.
const (
	Label     = 0x08
	Directory = 0x10
	Archive   = 0x20

	longName = 0x0f
)

const (
	// FirstCluster is the number of the cluster at the start of a volume's data.
	FirstCluster = 2
	// EndOfChain stands in the allocation table for a file's last cluster.
	EndOfChain = 0x0fffffff

	entrySize     = 32
	longNameChars = 13
	isLast        = 0x40
	deleted       = 0xe5
	date          = (2024-1980)<<9 | 1<<5 | 1 // of every file
)

// ShortName returns a name in the 8.3 form.
func ShortName(base, ext string) [11]byte {
	return [11]byte(fmt.Appendf(nil, "%-8s%-3s", base, ext))
}

// Entry returns the entry of a file or folder.
func Entry(name [11]byte, attributes byte, cluster, size uint32) []byte {
	return encode(shortEntry{
		Name: name, Attributes: attributes, Created: date, Accessed: date, Written: date,
		ClusterHigh: uint16(cluster >> 16), ClusterLow: uint16(cluster), Size: size,
	})
}

// Long returns the entries that precede alias's own, the name's end first.
func Long(name string, alias [11]byte) []byte {
	var sum byte
	for _, c := range alias {
		sum = bits.RotateLeft8(sum, -1) + c
	}
	chars := utf16.Encode([]rune(name))
	for pad := uint16(0); len(chars)%longNameChars != 0; pad = 0xffff {
		chars = append(chars, pad)
	}
	var b []byte
	for i, flag := len(chars)/longNameChars, byte(isLast); i > 0; i, flag = i-1, 0 {
		part := chars[(i-1)*longNameChars:]
		b = append(b, encode(longEntry{
			Order: byte(i) | flag, Attributes: longName, Checksum: sum,
			Head: [5]uint16(part), Middle: [6]uint16(part[5:]), Tail: [2]uint16(part[11:]),
		})...)
	}
	return b
}

// Clusters returns the first cluster of each file in a folder whose long name has at most 13 characters.
func Clusters(folder []byte) map[string]uint32 {
	files := map[string]uint32{}
	for ; len(folder) >= 2*entrySize && folder[0] != 0; folder = folder[entrySize:] {
		var pair struct {
			Long  longEntry
			Short shortEntry
		}
		_, _ = binary.Decode(folder, binary.LittleEndian, &pair) // there are enough bytes
		long, short := pair.Long, pair.Short
		if long.Order != isLast|1 || long.Attributes != longName || short.Name[0] == deleted || short.Name[0] == 0 {
			continue
		}
		chars := slices.Concat(long.Head[:], long.Middle[:], long.Tail[:], []uint16{0})
		name := string(utf16.Decode(chars[:slices.Index(chars, 0)]))
		files[name] = uint32(short.ClusterHigh)<<16 | uint32(short.ClusterLow)
	}
	return files
}

func encode[T shortEntry | longEntry](v T) []byte {
	b, _ := binary.Append(nil, binary.LittleEndian, v) // both have a fixed size
	return b
}

type shortEntry struct {
	Name                   [11]byte
	Attributes             byte
	_                      [4]byte
	Created, Accessed      uint16
	ClusterHigh            uint16
	_, Written, ClusterLow uint16
	Size                   uint32
}

type longEntry struct {
	Order                   byte
	Head                    [5]uint16
	Attributes, _, Checksum byte
	Middle                  [6]uint16
	_                       uint16
	Tail                    [2]uint16
}

// Package pagesize tells the programs and libraries that load only on a kernel with 4 KiB pages.
//
//	if kernelsPageSize > pagesize.Small && pagesize.NeedsSmall(file) { … }
package pagesize

import (
	"debug/elf"
	"io"
	"slices"
)

// The sizes that Android runs on, in bytes.
const (
	Small = 4 << 10
	Large = 16 << 10
)

// NeedsSmall reports whether a file is 64-bit ARM code with a segment that is not aligned for [Large] pages.
// The loader maps whole pages, so such a segment can share one with its neighbour and get the wrong permissions.
func NeedsSmall(file io.ReaderAt) bool {
	f, err := elf.NewFile(file)
	if err != nil || f.Machine != elf.EM_AARCH64 {
		return false
	}
	return slices.ContainsFunc(f.Progs, func(segment *elf.Prog) bool {
		return segment.Type == elf.PT_LOAD && segment.Align < Large
	})
}

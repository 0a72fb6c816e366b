package androidtest

import (
	"debug/elf"
	"encoding/binary"
	"strings"
)

// Library returns an ARM64 ELF file with one segment of that alignment, which holds a table of those symbols' names.
func Library(alignment uint64, symbols ...string) string {
	const headerSize, segmentSize = 64, 56
	names := "\x00" + strings.Join(symbols, "\x00") + "\x00"
	size := uint64(headerSize + segmentSize + len(names))
	header := elf.Header64{
		Type: uint16(elf.ET_DYN), Machine: uint16(elf.EM_AARCH64), Version: uint32(elf.EV_CURRENT),
		Ehsize: headerSize, Phoff: headerSize, Phentsize: segmentSize, Phnum: 1,
	}
	copy(header.Ident[:], elf.ELFMAG+"\x02\x01\x01")
	segment := elf.Prog64{Type: uint32(elf.PT_LOAD), Flags: uint32(elf.PF_R), Filesz: size, Memsz: size, Align: alignment}
	// Both have a fixed size, so neither can fail.
	file, _ := binary.Append(nil, binary.LittleEndian, header)
	file, _ = binary.Append(file, binary.LittleEndian, segment)
	return string(file) + names
}

package standin_test

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/zygoboot/zygoboot/internal/initlang/standin"
	"github.com/zygoboot/zygoboot/internal/initlang/zygotevariant"
	"github.com/zygoboot/zygoboot/rc"
)

// program returns the head of an ELF file that names a linker.
func program(t *testing.T, machine elf.Machine, linker string) []byte {
	t.Helper()
	ident := [16]byte{0x7f, 'E', 'L', 'F', byte(elf.ELFCLASS64), 1}
	var b bytes.Buffer
	var err error
	if machine == elf.EM_386 {
		ident[elf.EI_CLASS] = byte(elf.ELFCLASS32)
		err = binary.Write(&b, binary.LittleEndian, struct {
			elf.Header32
			Progs [2]elf.Prog32
		}{
			elf.Header32{Ident: ident, Machine: uint16(machine), Phoff: 52, Phentsize: 32, Phnum: 2},
			[2]elf.Prog32{{Type: uint32(elf.PT_PHDR)}, {Type: uint32(elf.PT_INTERP), Off: 116}},
		})
	} else {
		err = binary.Write(&b, binary.LittleEndian, struct {
			elf.Header64
			Progs [2]elf.Prog64
		}{
			elf.Header64{Ident: ident, Machine: uint16(machine), Phoff: 64, Phentsize: 56, Phnum: 2},
			[2]elf.Prog64{{Type: uint32(elf.PT_PHDR)}, {Type: uint32(elf.PT_INTERP), Off: 176}},
		})
	}
	if err != nil {
		t.Fatal(err)
	}
	return append(b.Bytes(), linker+"\x00"...)
}

func TestCheckProgram(t *testing.T) {
	root := fstest.MapFS{"text": {Mode: 0o644, Data: []byte("#!/linker")}}
	for name, data := range map[string][]byte{
		"linker":     program(t, elf.EM_X86_64, ""),
		"good":       program(t, elf.EM_X86_64, "/linker"),
		"arm":        program(t, elf.EM_AARCH64, "/linker"),
		"unlinked":   program(t, elf.EM_X86_64, "/linker64"),
		"unlinked32": program(t, elf.EM_386, "/linker32"),
		"cut":        program(t, elf.EM_X86_64, "/linker64")[:70],
		"script":     []byte("#! /arm -e\n"),
		"link":       []byte("toybox"),
	} {
		root[name] = &fstest.MapFile{Mode: 0o755, Data: data}
	}
	for name, want := range map[string]string{
		"/good":       "<nil>",
		"/cut":        "<nil>",
		"/absent":     "there is no /absent",
		"/text":       "not executable",
		"/arm":        "/arm is for another architecture",
		"/unlinked":   "cannot be loaded: there is no /linker64",
		"/unlinked32": "cannot be loaded: there is no /linker32",
		"/script":     "/script cannot be loaded: /arm is for another",
		"/link":       "neither a program nor a #! script",
	} {
		if got := fmt.Sprint(standin.CheckProgram(root, name, rc.Properties{zygotevariant.ImageABIs + "64": "x86_64"}.Get)); !strings.Contains(got, want) {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}

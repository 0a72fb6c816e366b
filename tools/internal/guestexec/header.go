package guestexec

import (
	"bufio"
	"bytes"
	"debug/elf"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/zygoboot/zygoboot/initramfs"
)

// A header is what the start of a program's file says of it.
type header struct {
	arch        initramfs.Arch // "" for a script or Java
	interpreter string         // "" for a static program
	java        bool
	is32Bit     bool
	smallPages  bool // it or a library of its own is aligned for 4 KiB pages
}

func readHeader(file string) (header, error) {
	info, err := os.Stat(file)
	if err != nil {
		return header{}, err
	}
	if !info.Mode().IsRegular() {
		return header{}, errors.New("it is not a regular file")
	}
	f, err := os.Open(file)
	if err != nil {
		return header{}, err
	}
	defer f.Close()

	start, _ := bufio.NewReader(f).Peek(256) // as much as Linux reads; a file may be shorter
	isELF, isScript := bytes.HasPrefix(start, []byte(elf.ELFMAG)), bytes.HasPrefix(start, []byte("#!"))
	switch {
	case bytes.HasPrefix(start, []byte("dex\n")), bytes.HasPrefix(start, []byte(zipMagic)):
		return header{java: true}, nil
	case !isELF && !isScript:
		return header{}, errors.New("it is not an ELF program, a script that starts with #!, a dex file or a jar")
	case info.Mode()&0o111 == 0:
		return header{}, errors.New("it is not executable; give it `chmod +x`")
	case isELF:
		h, err := readELF(f)
		h.smallPages = h.arch == initramfs.ARM64 && smallPageFile(file) != ""
		return h, err
	}
	line, _, _ := strings.Cut(string(start[2:]), "\n")
	interpreter, _, _ := strings.Cut(strings.TrimLeft(line, " \t"), " ")
	return header{interpreter: interpreter}, nil
}

func readELF(file io.ReaderAt) (header, error) {
	f, err := elf.NewFile(file)
	if err != nil {
		return header{}, fmt.Errorf("it is damaged or cut short: %w", err)
	}
	h := header{is32Bit: f.Class == elf.ELFCLASS32}
	switch f.Machine {
	case elf.EM_X86_64, elf.EM_386:
		h.arch = initramfs.X86_64
	case elf.EM_AARCH64, elf.EM_ARM:
		h.arch = initramfs.ARM64
	default:
		return h, fmt.Errorf("it is for %s, and a guest runs only x86 and ARM programs", strings.TrimPrefix(f.Machine.String(), "EM_"))
	}
	for _, segment := range f.Progs {
		if segment.Type == elf.PT_INTERP {
			path, err := io.ReadAll(io.LimitReader(segment.Open(), 4096))
			h.interpreter = string(bytes.TrimRight(path, "\x00"))
			return h, err
		}
	}
	return h, nil
}

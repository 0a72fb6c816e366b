package standin

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/rootfs"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
	"github.com/zygoboot/zygoboot/internal/initlang/zygotevariant"
)

// CheckProgram says why the kernel could not start a program: it is absent, is
// not executable, is for another architecture, or lacks its linker or interpreter.
func CheckProgram(root fs.FS, name string, get sysprop.Getter) error {
	interpreter, err := inspectProgram(root, name, get)
	if err != nil || interpreter == "" {
		return err
	}
	if _, err := inspectProgram(root, interpreter, get); err != nil {
		return fmt.Errorf("%s cannot be loaded: %w", name, err)
	}
	return nil
}

// inspectProgram returns the linker or the interpreter that the program names, if any.
func inspectProgram(root fs.FS, name string, get sysprop.Getter) (interpreter string, err error) {
	info, err := fs.Stat(root, rootfs.Path(name))
	if err != nil {
		return "", fmt.Errorf("there is no %s", name)
	}
	// A file system on paper may have no modes, and an empty file in place of a program.
	if !info.Mode().IsRegular() || info.Mode().Perm() != 0 && info.Mode()&0o111 == 0 {
		return "", fmt.Errorf("%s is not executable", name)
	}
	f, err := root.Open(rootfs.Path(name))
	if err != nil {
		return "", fmt.Errorf("%s cannot be read: %w", name, rootfs.WithoutPath(err))
	}
	defer f.Close()
	head := make([]byte, 4096) // linkers put their own name just after the headers
	n, _ := io.ReadFull(f, head)
	switch head = head[:n]; {
	case n == 0:
		return "", nil
	case bytes.HasPrefix(head, []byte("#!")):
		line, _, _ := bytes.Cut(head[2:], []byte("\n"))
		if words := strings.Fields(string(line)); len(words) > 0 {
			return words[0], nil
		}
	case bytes.HasPrefix(head, []byte("\x7fELF")) && n >= elfMachine+2:
		if err := checkMachine(binary.LittleEndian.Uint16(head[elfMachine:]), get); err != nil {
			return "", fmt.Errorf("%s %w", name, err)
		}
		return elfInterpreter(head), nil
	}
	return "", fmt.Errorf("%s is neither a program nor a #! script", name)
}

// Package debug/elf would cost every start of init's binary its initializers, so these few fields are read here.
const (
	elfClass   = 4
	elfMachine = 18
)

func checkMachine(machine uint16, get sysprop.Getter) error {
	family := map[uint16]string{3: "x86", 62: "x86", 40: "arm", 183: "arm"}[machine]
	own := get(zygotevariant.ImageABIs+"64") + get(zygotevariant.ImageABIs+"32")
	if own != "" && (family == "" || !strings.HasPrefix(own, family)) {
		return errors.New("is for another architecture")
	}
	return nil
}

// elfInterpreter returns the text of PT_INTERP, if that lies within head.
func elfInterpreter(head []byte) string {
	const ptInterp = 3
	field := func(offset, size uint64) uint64 {
		var b [8]byte
		if offset < uint64(len(head)) {
			copy(b[:size], head[offset:])
		}
		return binary.LittleEndian.Uint64(b[:])
	}
	word := uint64(4) // an address or an offset, whose size places all that follows
	if head[elfClass] == 2 {
		word = 8
	}
	table, entrySize, entries := field(24+word, word), field(30+3*word, 2), field(32+3*word, 2)
	for i := range entries {
		entry := table + i*entrySize
		if start := field(entry+word, word); field(entry, 4) == ptInterp && start < uint64(len(head)) {
			name, _, _ := bytes.Cut(head[start:], []byte{0})
			return string(name)
		}
	}
	return ""
}

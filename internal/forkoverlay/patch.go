package forkoverlay

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// An insertion adds code to a copy of one of the runtime's own files.
type insertion struct {
	file   string // relative to GOROOT's src
	before string // the start of one line, and of no other
	code   string
}

// insertions are what cannot be done from a file of our own.
var insertions = []insertion{
	// These two are for resume.go.txt.
	{"runtime/runtime2.go", "\tchacha8 ", "\tresumeStamp uint64\n"},
	// As for a refill, the lock keeps the goroutine on its thread.
	{"runtime/rand.go", "\tc := &mp.chacha8\n", `	if mp.resumeStamp != *resumeStamp {
		mp.locks++
		resumeReseed(mp)
		mp.locks--
	}
`},
	// Before version 8.0, QEMU's CMPXCHG8B can take an operand of the instruction before it for the flags,
	// if interrupts come on both sides. As Go starts, that operand is the trap flag, and the process dies
	// of SIGTRAP. CLC has QEMU work out the real flags first, and nothing here reads the carry.
	{"internal/runtime/atomic/atomic_386.s", "\t// if *addr == DX:AX {\n", "\tCLC\n"},
}

// Insertions returns a text that changes whenever the changes to the runtime's own files do.
func Insertions() string { return fmt.Sprint(insertions) }

// write copies the file from GOROOT's src to scratch, with the code in it.
func (in insertion) write(src, scratch string) (copied string, err error) {
	original := filepath.Join(src, in.file)
	text, err := os.ReadFile(original)
	if err != nil {
		return "", err
	}
	parts := strings.Split(string(text), "\n"+in.before)
	if len(parts) != 2 {
		return "", fmt.Errorf("%s has %d lines that start with %q, and the overlay needs one", original, len(parts)-1, in.before)
	}
	copied = filepath.Join(scratch, filepath.Base(in.file)+".txt")
	return copied, os.WriteFile(copied, []byte(parts[0]+"\n"+in.code+in.before+parts[1]), 0o666)
}

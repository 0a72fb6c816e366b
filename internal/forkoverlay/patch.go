package forkoverlay

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// An insertion adds code to a copy of one of the runtime's own files.
type insertion struct {
	file   string
	before string // the start of one line, and of no other
	code   string
}

// insertions are what resume.go.txt cannot do from a file of its own.
var insertions = []insertion{
	{"runtime2.go", "\tchacha8 ", "\tresumeStamp uint64\n"},
	// As for a refill, the lock keeps the goroutine on its thread.
	{"rand.go", "\tc := &mp.chacha8\n", `	if mp.resumeStamp != *resumeStamp {
		mp.locks++
		resumeReseed(mp)
		mp.locks--
	}
`},
}

// write copies the file from the folder of package runtime to scratch, with the code in it.
func (in insertion) write(runtime, scratch string) (copied string, err error) {
	original := filepath.Join(runtime, in.file)
	text, err := os.ReadFile(original)
	if err != nil {
		return "", err
	}
	parts := strings.Split(string(text), "\n"+in.before)
	if len(parts) != 2 {
		return "", fmt.Errorf("%s has %d lines that start with %q, and the overlay needs one", original, len(parts)-1, in.before)
	}
	copied = filepath.Join(scratch, in.file+".txt")
	return copied, os.WriteFile(copied, []byte(parts[0]+"\n"+in.code+in.before+parts[1]), 0o666)
}

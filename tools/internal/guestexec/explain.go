package guestexec

import (
	"cmp"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// explain says why the guest could not start the program, or could not run it to its end.
func (r *run) explain(err error) error {
	if reason, refused := strings.CutPrefix(err.Error(), "running "+r.program.Path+": "); refused {
		return r.explainRefusal(reason)
	}
	err = r.withFindings(fmt.Errorf("%s did not finish: %w", r.name, err))
	if r.machine.Responsive() {
		return err
	}
	return r.machine.Explain(err)
}

func (j *Job) explainRefusal(reason string) (err error) {
	// The program's file is there, so what the kernel could not find is its interpreter.
	absent := reason == "no such file or directory"
	switch interpreter := j.header.interpreter; {
	case absent && j.header.java:
		err = fmt.Errorf("%s needs %s, which this Android lacks; name one with ART", j.name, dalvikvm)
	case absent && j.NeedsAndroid():
		err = fmt.Errorf("%s needs the interpreter %s, which this Android lacks; name one for the program's ABI", j.name, interpreter)
	case absent && j.header.arch == "" && interpreter != "":
		err = fmt.Errorf("%s needs the interpreter %q, which the guest lacks; its shell is /system/bin/sh", j.name, interpreter)
	case absent && interpreter != "":
		err = fmt.Errorf("%s needs the interpreter %s, which the guest lacks; link the program statically, or add that with --file", j.name, interpreter)
	case j.header.is32Bit && reason == "exec format error":
		err = fmt.Errorf("%s is a 32-bit program, and this target's processor or kernel runs none; use qemu-%s as it comes", j.name, j.header.arch)
	default:
		err = fmt.Errorf("%s cannot run in the guest: %s", j.name, reason)
	}
	return startError{StatusCannotRun, err}
}

// missingLibrary matches the complaints of glibc's loader, and of Android's old and new linkers.
var missingLibrary = regexp.MustCompile(`^[^\n]*(?:error while loading shared libraries: (\S+): cannot open|` +
	`CANNOT LINK EXECUTABLE.*library "([^"]+)" (?:not found|needed by))`)

// A loaderWatch keeps the start of a program's standard error, where its loader would complain.
type loaderWatch struct {
	io.Writer
	start []byte
}

func watchLoader(stdio *qemu.Stdio, p control.Program) *loaderWatch {
	diagnostics := &stdio.Stderr
	if p.Merged || p.Terminal[1] && p.Terminal[2] {
		diagnostics = &stdio.Stdout
	}
	w := &loaderWatch{Writer: *diagnostics}
	*diagnostics = w
	return w
}

func (w *loaderWatch) Write(p []byte) (int, error) {
	const kept = 8 << 10
	w.start = append(w.start, p[:min(len(p), kept-len(w.start))]...)
	return w.Writer.Write(p)
}

// advice returns the remedy if the program failed for want of a library, or "".
func (w *loaderWatch) advice(exit control.Ending) string {
	m := missingLibrary.FindStringSubmatch(string(w.start))
	if m == nil || exit.Status == 0 {
		return ""
	}
	return fmt.Sprintf("the guest lacks the library %s; link it statically, or add --share DIR --env LD_LIBRARY_PATH=DIR for a folder that has it",
		cmp.Or(m[1], m[2]))
}

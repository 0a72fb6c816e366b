package systemserver

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
	"github.com/zygoboot/zygoboot/boot/internal/framework/packages"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/pm"
	"github.com/zygoboot/zygoboot/internal/control"
)

// describe has a process of the app's say what the app declares.
func (s *server) describe(app *pm.App) (packages.Manifest, error) {
	defer trace.Span(control.AppInit, app.Name, packages.ImportPath(app.Name))()
	class, args := entry(app, aidl.DescribeArgument)
	text, err := s.runAs(app, "describe", 15*time.Second, class, args)
	if err != nil {
		return packages.Manifest{}, fmt.Errorf("its program did not declare the app: %w", err)
	}
	if !app.Standalone {
		text = recordInitializers(app.Name, text)
	}
	return packages.ParseDeclaration(app.Name, text)
}

// entry returns the class that initializes an app and then carries out task, and its arguments.
func entry(app *pm.App, task string) (class string, args []string) {
	if app.Standalone {
		return aidl.StandaloneClass, []string{app.Dir + "/" + packages.ProgramFile, app.Name, app.DataDir, task}
	}
	return aidl.LinkedClass, []string{app.Name, app.DataDir, task}
}

// clearData empties an app's data folder, which system_server itself may not enter.
func (s *server) clearData(app *pm.App) error {
	_, err := s.runAs(app, "clear", 2*time.Minute, pm.ClearDataClass, []string{app.DataDir})
	return err
}

// runAs runs a class to its end under an app's uid, and returns what it wrote to
// its standard input. If that is nothing, the error is what it printed.
func (s *server) runAs(app *pm.App, job string, limit time.Duration, class string, args []string) ([]byte, error) {
	result, resultEnd, err := pipe()
	if err != nil {
		return nil, err
	}
	defer result.Close()
	output, outputEnd, err := pipe()
	if err != nil {
		unix.Close(resultEnd)
		return nil, err
	}
	defer output.Close()

	request := spawnRequest(app, class, args)
	request.NiceName += ":" + job // so that it gets no wrapper, and does not pass for the app
	child, err := s.zygotes.Start(app.ABI, request, resultEnd, outputEnd, outputEnd)
	unix.Close(resultEnd)
	unix.Close(outputEnd)
	if err != nil {
		return nil, err
	}

	limit *= slowness()
	timer := time.AfterFunc(limit, func() { kill(child.PID) })
	printed := make(chan []byte)
	go func() { printed <- readHead(output) }()
	answer, said := readHead(result), string(<-printed)
	switch inTime := timer.Stop(); {
	case len(answer) > 0:
		return answer, nil
	case !inTime:
		return nil, fmt.Errorf("it was still running after %v", limit)
	}
	packageLogger.Warnf("%s printed:\n%s", request.NiceName, said)
	return nil, errors.New(cmp.Or(cause(said), "it ended without a word"))
}

// pipe returns a pipe's end for reading, and the one to hand to a child.
func pipe() (r *os.File, w int, err error) {
	var ends [2]int
	if err := unix.Pipe2(ends[:], unix.O_CLOEXEC); err != nil {
		return nil, 0, os.NewSyscallError("pipe2", err)
	}
	return os.NewFile(uintptr(ends[0]), "pipe"), ends[1], nil
}

// readHead reads to the end, so that the writer is not held up, but keeps only the start.
func readHead(r io.Reader) []byte {
	const limit = 1 << 20
	head, _ := io.ReadAll(io.LimitReader(r, limit)) // what came before an error is all that there is
	_, _ = io.Copy(io.Discard, r)
	return head
}

// cause picks the line that says why a Go program ended: a panic's first, or else the last.
func cause(output string) string {
	lines := strings.Split(strings.TrimSpace(output), "\n")
	line := lines[len(lines)-1]
	for _, l := range lines {
		if strings.HasPrefix(l, "panic: ") || strings.HasPrefix(l, "fatal error: ") {
			line = l
			break
		}
	}
	return strings.ToValidUTF8(line[:min(len(line), 500)], "?")
}

package control

import (
	"context"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Requests that find out why a program failed. Each is answered on Stdout.
const (
	Inquest Type = 'Q' // answered with [Findings]; Body is empty, or the pid of a program with a [Cell], for its findings alone
	Stacks  Type = 'B' // Body is the pid of a program, which is killed once its threads have been described
)

// Findings are what the kernel's log tells of the processes that the kernel has stopped.
type Findings struct {
	Starved []string // each that was killed for memory, as "NAME (pid N)"
	Refused []string // each call that seccomp did not allow, as "CALL in NAME (pid N)"
}

// Marshal writes fields of the form KEY=VALUE.
func (f Findings) Marshal() []byte {
	var fields []string
	for _, process := range f.Starved {
		fields = append(fields, "starved="+process)
	}
	for _, call := range f.Refused {
		fields = append(fields, "refused="+call)
	}
	return JoinFields(fields...)
}

// About returns the findings about the processes that are wanted.
func (f Findings) About(isWanted func(pid int) bool) Findings {
	isAnothers := func(finding string) bool {
		pid, _ := strconv.Atoi(strings.TrimSuffix(finding[strings.LastIndex(finding, " ")+1:], ")")) // each ends so
		return !isWanted(pid)
	}
	return Findings{slices.DeleteFunc(slices.Clone(f.Starved), isAnothers), slices.DeleteFunc(slices.Clone(f.Refused), isAnothers)}
}

// Inquest returns the findings about the program with that pid, which had a [Cell]. For 0 it returns all since the machine started.
func (c *Conn) Inquest(ctx context.Context, pid int) (f Findings, err error) {
	request := Message{Type: Inquest}
	if pid != 0 {
		request.Body = []byte(strconv.Itoa(pid))
	}
	var body strings.Builder
	_, err = c.call(ctx, request, Stdio{Stdout: &body})
	for _, field := range SplitFields([]byte(body.String())) {
		switch key, value, _ := strings.Cut(field, "="); key {
		case "starved":
			f.Starved = append(f.Starved, value)
		case "refused":
			f.Refused = append(f.Refused, value)
		}
	}
	return f, err
}

// Stacks describes on w the threads of a program and of its descendants, and then kills them all.
// Those that are written in Go print their goroutines on their own standard error.
func (c *Conn) Stacks(ctx context.Context, pid int, w io.Writer) error {
	_, err := c.call(ctx, Message{Stacks, []byte(strconv.Itoa(pid))}, Stdio{Stdout: w})
	return err
}

// Starved returns the [Findings.Starved] of the kernel's log, or of a console that has shown it.
func Starved(kernelLog string) (processes []string) {
	// This is compiled here so that no program of the guest pays for it at its start.
	kill := regexp.MustCompile(`Out of memory[^:\n]*: Killed process (\d+) \((.*)\) total-vm`)
	for _, m := range kill.FindAllStringSubmatch(kernelLog, -1) {
		processes = append(processes, m[2]+" (pid "+m[1]+")")
	}
	return slices.Compact(processes)
}

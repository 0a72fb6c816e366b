package guestexec

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/rc/printable"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

const (
	// askPatience is how long the guest may take to say why a program failed.
	askPatience = 10 * time.Second
	// stacksPatience is how long it may take to give the stacks of one that has run out of time.
	stacksPatience = 20 * time.Second
	// mostLines is the length of the longest crash log or list of stacks that is shown whole.
	mostLines = 1000
	// mostNamed is how many killed processes or refused calls are named.
	mostNamed = 5
)

// postMortem returns what the guest can tell of why a program failed. For a plain exit that is usually nothing.
func (r *run) postMortem(exit control.Ending) (notes []string) {
	ctx, cancel := context.WithTimeout(context.Background(), askPatience)
	defer cancel()
	findings := r.inquest(ctx)
	signal := syscall.Signal(exit.Signal)
	// A shell says nothing of these two either.
	if signal != 0 && signal != unix.SIGPIPE && signal != unix.SIGINT {
		var log strings.Builder
		// If logd does not answer, the signal's name must do.
		_, _ = r.machine.Exec(ctx, qemu.Stdio{Stdout: &log}, logcat, "-d", "-b", "crash", "-v", "brief")
		notes = append(notes, r.name+" was killed by "+signalName(signal)+section("the crash log", r.ownCrashLog(log.String())))
	}
	if signal == unix.SIGTRAP && r.header.is32Bit && r.machine.MayTrap32BitCode() {
		notes = append(notes, "QEMU may be at fault: before version 8.0, on a busy host, it now and then sends SIGTRAP "+
			"to a 32-bit x86 program, and to Go's as they start; use a newer QEMU, or KVM")
	}
	return slices.Concat(notes, r.describe(findings), r.caveatsFor(signal))
}

// caveatsFor returns the machine's caveats if they could explain a failure. A static program uses nothing of the tree.
func (r *run) caveatsFor(signal syscall.Signal) []string {
	isStatic := r.header.arch != "" && r.header.interpreter == "" && !r.header.java
	if isStatic || signal == unix.SIGPIPE || signal == unix.SIGINT {
		return nil
	}
	return r.Caveats
}

// inquest returns the findings that concern the program. In a machine of its own, all do.
func (r *run) inquest(ctx context.Context) control.Findings {
	if r.program.Cell == nil {
		return r.machine.Inquest(ctx, 0)
	}
	return r.machine.Inquest(ctx, int(r.pid.Load()))
}

// ownCrashLog returns the part of the crash log that concerns the program. The log is in logcat's brief format.
func (r *run) ownCrashLog(log string) string {
	if r.program.Cell == nil {
		return crashLogSince(int(r.pid.Load()), log)
	}
	return crashLogOf(int(r.pid.Load()), log)
}

func signalName(signal syscall.Signal) string {
	if name := unix.SignalName(signal); name != "" {
		return name
	}
	return "signal " + strconv.Itoa(int(signal))
}

// briefLine matches a line of the log. Its groups are the writer's pid and the message.
const briefLine = `(?m)^./[^(\n]*\( *(\d+)\): (.*)\n?`

// crashLogOf keeps what a process logged, and what was logged by the dumper that Android started for it.
func crashLogOf(pid int, log string) string {
	lines := regexp.MustCompile(briefLine).FindAllStringSubmatch(log, -1)
	writers := map[string]bool{strconv.Itoa(pid): true}
	for _, line := range lines {
		if strings.HasPrefix(line[2], fmt.Sprintf("pid: %d,", pid)) {
			writers[line[1]] = true
		}
	}
	var kept strings.Builder
	for _, line := range lines {
		if writers[line[1]] {
			kept.WriteString(line[0])
		}
	}
	return kept.String()
}

// crashLogSince drops what processes older than pid logged before it.
func crashLogSince(pid int, log string) string {
	for _, at := range regexp.MustCompile(briefLine).FindAllStringSubmatchIndex(log, -1) {
		if by, err := strconv.Atoi(log[at[2]:at[3]]); err == nil && by >= pid {
			return log[at[0]:]
		}
	}
	return ""
}

// describe returns a sentence for each kind of finding.
func (r *run) describe(f control.Findings) (notes []string) {
	if len(f.Refused) > 0 {
		notes = append(notes, "seccomp refused "+lastFew(f.Refused))
	}
	if len(f.Starved) > 0 {
		notes = append(notes, fmt.Sprintf("the guest ran out of memory, and its kernel killed %s; give it more than %d MiB with --memory",
			lastFew(f.Starved), r.memory))
	}
	return notes
}

func lastFew(items []string) string {
	shown := items[max(len(items)-mostNamed, 0):]
	text := printable.String(strings.Join(shown, ", "))
	if len(shown) < len(items) {
		text += fmt.Sprintf(", after %d more", len(items)-len(shown))
	}
	return text
}

// withFindings adds the kernel's findings to the error of a run that did not end by itself.
func (r *run) withFindings(err error) error {
	const patience = 3 * time.Second // the guest may be what has hung
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	for _, note := range r.describe(r.inquest(ctx)) {
		err = fmt.Errorf("%w\n%s", err, note)
	}
	return err
}

// explainTimeout ends a program that has run out of time, and adds where its threads stood. Ending ctx cuts that short.
func (r *run) explainTimeout(ctx context.Context, timeout error, ended <-chan result) error {
	pid := int(r.pid.Load())
	if pid == 0 {
		return fmt.Errorf("%w: %s had not yet started", timeout, r.name)
	}
	if ctx.Err() != nil {
		ctx = context.WithoutCancel(ctx) // that signal was the program's
	}
	ctx, cancel := context.WithTimeout(ctx, stacksPatience)
	defer cancel()
	var stacks strings.Builder
	err := r.machine.Stacks(ctx, pid, &stacks)
	report := section("its threads", stacks.String())
	if err != nil && report == "" {
		r.isUnanswered = true
		report = ", and the guest no longer answered" + section("the console", lastLines(r.machine.Console())) + r.machine.Evidence()
	}
	// A Go program's goroutines may still be on their way.
	const outputPatience = 2 * time.Second
	select {
	case <-ended:
	case <-ctx.Done():
	case <-time.After(outputPatience):
	}
	return r.withFindings(fmt.Errorf("%w: %s was still running%s", timeout, r.name, report))
}

func lastLines(text string) string {
	const shown = 15
	lines := slices.Collect(strings.Lines(text))
	return strings.Join(lines[max(len(lines)-shown, 0):], "")
}

// section sets off text that comes from the guest, under a title. For no text it returns "".
func section(title, text string) string {
	lines := strings.FieldsFunc(text, func(r rune) bool { return r == '\n' })
	if len(lines) == 0 {
		return ""
	}
	if excess := len(lines) - mostLines; excess > 0 {
		lines = slices.Replace(lines, mostLines/2, mostLines/2+excess, fmt.Sprintf("... %d lines left out ...", excess))
	}
	for i, line := range lines {
		lines[i] = "  " + printable.String(strings.ReplaceAll(line, "\t", "  "))
	}
	return "\n" + title + ":\n" + strings.Join(lines, "\n")
}

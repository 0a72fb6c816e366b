package vm

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/rc/printable"
	"github.com/zygoboot/zygoboot/tools/internal/timeline"
)

const (
	excerptLines = 15
	logPatience  = 2 * time.Second
)

// Explain adds to the error of a boot what the machine can tell of its cause. A time-out also leaves a file of evidence.
func (m *Machine) Explain(err error) error {
	if err == nil || errors.Is(err, context.Canceled) {
		return err
	}
	answers := m.answers()
	var evidence string
	if errors.Is(err, ErrTimeout) {
		evidence = m.evidence(answers)
	}
	var log strings.Builder
	if answers {
		ctx, cancel := context.WithTimeout(context.Background(), logPatience)
		defer cancel()
		// Services' last words go to logd. If that is not up, the rest must do.
		_, _ = m.link.Exec(ctx, control.Stdio{Stdout: &log}, "/system/bin/logcat", "-d", "-b", "main,system,crash", "-v", "brief", "*:E")
	}
	return fmt.Errorf("%w%s%s", err, diagnose(m.Events(), log.String(), m.Console()), evidence)
}

// diagnose says what a boot that did not complete was waiting for and what died in it.
func diagnose(events []control.Event, log, console string) string {
	var b strings.Builder
	section := func(title string, lines []string) {
		if len(lines) > 0 {
			fmt.Fprintf(&b, "\n%s:\n%s", title, indent(strings.Join(lines, "\n")))
		}
	}
	section("where the boot stood", standing(events))
	section("what went wrong", mishaps(events))
	section("errors in the log", lastLines(withoutFailedCommands(nonEmptyLines(log))))
	section("the console", consoleExcerpt(console))
	return b.String()
}

// standing says what a boot is waiting for.
func standing(events []control.Event) (lines []string) {
	if len(events) == 0 {
		return []string{"init had not been heard from"}
	}
	// What init does on its way down says nothing of the cause.
	if i := slices.IndexFunc(events, func(e control.Event) bool { return e.Kind == control.Shutdown }); i >= 0 {
		events = events[:i]
	}
	spans := timeline.Spans(events)
	if slices.ContainsFunc(events, func(e control.Event) bool { return e.Kind == control.Completed }) {
		if !slices.ContainsFunc(spans, func(s timeline.Span) bool { return s.Open && s.Name == control.BootTriggers }) {
			return nil
		}
		lines = append(lines, "sys.boot_completed was 1, but the boot's own triggers had not all run")
	}
	var lastAction string
	busy, started := false, map[string]bool{}
	for _, span := range spans {
		switch span.Kind {
		case control.Action:
			lastAction, busy = fmt.Sprintf("`on %s` (%s)", span.Name, span.Detail), span.Open
		case control.Service:
			started[span.Name] = true
		}
		switch {
		case !span.Open || span.Kind == control.Action || span.Name == control.BootTriggers:
		case span.Kind == control.Wait:
			lines = append(lines, fmt.Sprintf("init was waiting for `%s` (%s)", span.Name, span.Detail))
		case span.Kind != control.Service || slices.Contains(vital, span.Name): // most services never say that they are ready
			lines = append(lines, span.Title()+" had begun and not finished")
		}
	}
	switch {
	case busy:
		lines = append(lines, "init was in "+lastAction)
	case lastAction != "":
		lines = append(lines, "init was idle after "+lastAction+", waiting for sys.boot_completed=1")
		for _, name := range []string{"servicemanager", "zygote"} {
			if !started[name] {
				lines = append(lines, "nothing had started "+name)
			}
		}
	}
	return lines
}

// A weight says how likely a mishap is to be why a boot failed.
type weight int

const (
	grave   weight = iota // no boot completes without it
	notable               // a service died or did not start
	routine               // a device's scripts fail so by the hundred on any other machine
)

func weigh(e control.Event) weight {
	keyword, _, isCommand := strings.Cut(e.Name, " ")
	switch {
	case keyword == "mount_all", slices.Contains(vital, e.Name):
		return grave
	case e.Kind == control.Failure && isCommand && slices.Contains(routineCommands, keyword):
		return routine
	}
	return notable
}

var routineCommands = []string{"chmod", "chown", "copy", "copy_per_line", "mkdir", "rm", "rmdir", "setprop", "symlink", "write"}

// mishaps lists the failures and the deaths, each once, with the likely causes first.
func mishaps(events []control.Event) []string {
	const routineLines = 3
	var byWeight [routine + 1][]string
	times := map[string]int{}
	for _, e := range events {
		if e.Kind == control.Shutdown {
			break // from here on services are meant to die
		}
		line := mishap(e)
		times[line]++
		if line != "" && times[line] == 1 {
			byWeight[weigh(e)] = append(byWeight[weigh(e)], line)
		}
	}
	all := slices.Concat(byWeight[:]...)
	shown := min(len(all), len(all)-len(byWeight[routine])+routineLines, excerptLines)
	lines := all[:shown]
	for i, line := range lines {
		if times[line] > 1 {
			lines[i] = fmt.Sprintf("%s (%d times)", line, times[line])
		}
	}
	if shown < len(all) {
		lines = append(lines, fmt.Sprintf("and %d more, which are less likely to matter", len(all)-shown))
	}
	return lines
}

// withoutFailedCommands drops init's lines about those, since the events tell of them too.
func withoutFailedCommands(lines []string) []string {
	return slices.DeleteFunc(lines, func(line string) bool { return strings.Contains(line, ": Command '") })
}

// mishap describes an event that is bad news, and returns "" for any other.
func mishap(e control.Event) string {
	switch {
	case e.Kind == control.Failure:
		return e.Name + " failed: " + e.Detail
	case strings.HasPrefix(e.Detail, "stopped by init"):
	case e.Kind == control.Exit && (!strings.HasSuffix(e.Detail, "status 0") || slices.Contains(vital, e.Name)):
		return e.Name + " " + e.Detail
	}
	return ""
}

// consoleExcerpt returns the console's last lines, or after a crash those that
// give its cause rather than the stack dumps that follow.
func consoleExcerpt(console string) []string {
	lines := withoutFailedCommands(nonEmptyLines(console))
	if i := slices.IndexFunc(lines, func(line string) bool { return strings.Contains(line, panicPrefix) }); i >= 0 {
		lines = lines[:i+1]
	}
	cause := slices.IndexFunc(lines, func(line string) bool {
		return strings.HasPrefix(line, "panic: ") || strings.HasPrefix(line, "fatal error: ") ||
			strings.Contains(line, "] BUG: ") || strings.Contains(line, "] Unable to handle ")
	})
	if cause < 0 || cause+excerptLines >= len(lines) {
		return lastLines(lines)
	}
	return slices.Concat(lines[cause:cause+excerptLines], []string{"...", lines[len(lines)-1]})
}

func nonEmptyLines(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r == '\n' || r == '\r' })
}

func lastLines(lines []string) []string { return lines[max(len(lines)-excerptLines, 0):] }

// indent sets off text that comes from the guest or from QEMU.
func indent(text string) string {
	lines := nonEmptyLines(text)
	for i, line := range lines {
		lines[i] = "  " + printable.String(strings.ReplaceAll(line, "\t", "  "))
	}
	return strings.Join(lines, "\n")
}

package bugreport

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/boot/property"
)

// formatVersion is dumpstate's for this layout.
const formatVersion = "2.0"

// A section is a file's text, or a command's output.
type section struct {
	title  string
	source string // a file's path, or a command and its arguments
}

func sections() []section {
	const logcat = "logcat -v threadtime -v printable -v uid -d"
	return []section{
		{"UPTIME", "/proc/uptime"},
		{"MEMORY INFO", "/proc/meminfo"},
		{"VIRTUAL MEMORY STATS", "/proc/vmstat"},
		{"PROCESSES AND THREADS", "ps -A -T"},
		{"KERNEL MODULES", "/proc/modules"},
		{"MOUNTS", "/proc/mounts"},
		{"KERNEL LOG", "dmesg"},
		{"SYSTEM LOG", logcat + " *:v"},
		{"EVENT LOG", logcat + " -b events *:v"},
		{"RADIO LOG", logcat + " -b radio *:v"},
		{"LOG STATISTICS", "logcat -b all -S"},
		{"NETWORK DEV INFO", "/proc/net/dev"},
		{"SYSTEM PROPERTIES", "getprop"},
		{"BOOT EVENTS", "/dev/boot_events"},
		{"DUMPSYS", "dumpsys"},
	}
}

// patience is how long a section's command may take. A report is most wanted when something hangs.
const patience = time.Minute

// writeReport notes a section's failure in its place, and goes on.
func writeReport(w io.Writer, all []section, progress func(done, total int)) {
	const rule = "========================================================"
	fmt.Fprintf(w, "%s\n== dumpstate: %s\n%[1]s\n\n", rule, time.Now().Format(time.DateTime))
	fmt.Fprintf(w, "Build: %s\n", property.Get("ro.build.display.id"))
	fmt.Fprintf(w, "Build fingerprint: '%s'\n", property.Get("ro.build.fingerprint"))
	fmt.Fprintf(w, "Kernel: %s\n", firstLine("/proc/version"))
	fmt.Fprintf(w, "Command line: %s\n", firstLine("/proc/cmdline"))
	fmt.Fprintf(w, "Bugreport format version: %s\n\n", formatVersion)
	for i, s := range all {
		fmt.Fprintf(w, "------ %s (%s) ------\n", s.title, s.source)
		start := time.Now()
		if err := s.write(w); err != nil {
			fmt.Fprintf(w, "*** %s: %v\n", s.source, err)
		}
		fmt.Fprintf(w, "------ %.3fs was the duration of '%s' ------\n", time.Since(start).Seconds(), s.title)
		progress(i+1, len(all))
	}
	fmt.Fprintf(w, "%s\n== dumpstate: done\n%[1]s\n", rule)
}

func firstLine(path string) string {
	text, _ := os.ReadFile(path)
	line, _, _ := strings.Cut(string(text), "\n")
	return line
}

func (s section) write(w io.Writer) error {
	if strings.HasPrefix(s.source, "/") {
		text, err := os.ReadFile(s.source)
		_, _ = w.Write(text) // w reports its error when it is flushed
		return err
	}
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	words := strings.Fields(s.source)
	cmd := exec.CommandContext(ctx, words[0], words[1:]...)
	cmd.Stdout = w
	cmd.Stderr = w
	cmd.WaitDelay = time.Second
	err := cmd.Run()
	if ctx.Err() != nil {
		return fmt.Errorf("timed out after %v", patience)
	}
	return err
}

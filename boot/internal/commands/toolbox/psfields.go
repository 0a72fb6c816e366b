package toolbox

import (
	"cmp"
	"fmt"
	"os"
	"path"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/procfs"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
)

// A task is a row of ps.
type task = procfs.Process

// A field is something that ps can show. Its width is the least; a negative one aligns left.
type field struct {
	name  string
	width int
	about string
	show  func(task) string
}

// psFields returns the fields under the names that Android's ps gives them.
func psFields(showID func(int) string) []field {
	itoa := strconv.Itoa
	return []field{
		{"ADDR", 10, "instruction pointer, which kernels no longer reveal", func(task) string { return "0" }},
		{"ARGS", -1, "command line, without the program's folder", func(t task) string { return commandLine(t, shortName(t)) }},
		{"BIT", 3, "32 or 64", bits},
		{"C", 1, "percentage of a processor used since it started", func(t task) string { return itoa(int(cpuPercent(t))) }},
		{"CMD", -15, "the kernel's name for the thread", func(t task) string { return t.Comm }},
		{"CMDLINE", -1, "command line", func(t task) string { return commandLine(t, t.Name()) }},
		{"COMM", -15, "name of the program's file", func(t task) string { return path.Base(executable(t)) }},
		{"COMMAND", -1, "path of the program's file", executable},
		{"CPU", 3, "processor that it last ran on", func(t task) string { return itoa(t.Processor) }},
		{"ETIME", 11, "time since it started", func(t task) string { return clock(trace.Now() - t.Started) }},
		{"F", 1, "1 if forked without exec, plus 4 if it has used root's privilege", func(t task) string { return itoa(int(t.Flags >> 6 & 5)) }},
		{"GID", 8, "group id", func(t task) string { return itoa(t.GID) }},
		{"GROUP", -8, "group", func(t task) string { return showID(t.GID) }},
		{"LABEL", -30, "SELinux context", contextOf},
		{"NAME", -1, "argv[0], without its folder", shortName},
		{"NI", 3, "niceness", func(t task) string { return itoa(t.Nice) }},
		{"PCPU", 5, "like C, to a tenth", func(t task) string { return fmt.Sprintf("%.1f", cpuPercent(t)) }},
		{"PGID", 5, "process group", func(t task) string { return itoa(t.PGID) }},
		{"PID", 5, "process id", func(t task) string { return itoa(t.PID) }},
		{"PPID", 5, "parent's id", func(t task) string { return itoa(t.PPID) }},
		{"PRI", 3, "priority; higher runs sooner", func(t task) string { return itoa(39 - t.Priority) }},
		{"RSS", 6, "resident memory in KiB", func(t task) string { return fmt.Sprint(t.ResidentSize >> 10) }},
		{"RUID", 8, "real user id", func(t task) string { return itoa(t.RealUID) }},
		{"S", -1, "state: R running, S sleeping, D in I/O, T stopped, Z zombie, I idle", func(t task) string { return string(t.State) }},
		{"SID", 5, "session", func(t task) string { return itoa(t.SID) }},
		{"STAT", -5, "state, then < or N for priority, s for a session leader and l for threads", longState},
		{"STIME", 8, "when it started", func(t task) string { return time.Now().Add(t.Started - trace.Now()).Format(time.TimeOnly) }},
		{"SZ", 7, "virtual memory in pages", func(t task) string { return fmt.Sprint(t.VirtualSize / uint64(os.Getpagesize())) }},
		{"TCNT", 4, "number of threads", func(t task) string { return itoa(t.Threads) }},
		{"TID", 5, "thread id", func(t task) string { return itoa(t.TID) }},
		{"TIME", 8, "processor time used", func(t task) string { return clock(t.CPU) }},
		{"TTY", -8, "controlling terminal", terminalName},
		{"UID", 5, "user id", func(t task) string { return itoa(t.UID) }},
		{"USER", -12, "user", func(t task) string { return showID(t.UID) }},
		{"VSZ", 8, "virtual memory in KiB", func(t task) string { return fmt.Sprint(t.VirtualSize >> 10) }},
		{"WCHAN", -13, "kernel function in which it sleeps", waitChannel},
	}
}

func shortName(t task) string {
	if len(t.Argv) == 0 {
		return t.Name()
	}
	return path.Base(t.Argv[0])
}

func commandLine(t task, name string) string {
	return strings.Join(append([]string{name}, t.Argv[min(1, len(t.Argv)):]...), " ")
}

func executable(t task) string {
	target, _ := os.Readlink(procfs.Proc.Path(t.PID, "exe")) // kernel threads have none, and others' is for root
	return cmp.Or(target, "["+strings.ReplaceAll(t.Comm, "/", ":")+"]")
}

func bits(t task) string {
	const classOffset = 4 // EI_CLASS: 1 for 32 bits, 2 for 64
	var class [1]byte
	if f, err := os.Open(procfs.Proc.Path(t.PID, "exe")); err == nil {
		defer f.Close()
		if _, err := f.ReadAt(class[:], classOffset); err == nil {
			return strconv.Itoa(32 * int(class[0]))
		}
	}
	return "-"
}

func cpuPercent(t task) float64 {
	return 100 * t.CPU.Seconds() / max(trace.Now()-t.Started, time.Millisecond).Seconds()
}

func clock(d time.Duration) string {
	s := int64(d.Seconds())
	return fmt.Sprintf("%02d:%02d:%02d", s/3600, s/60%60, s%60)
}

func longState(t task) string {
	state := []byte{t.State}
	for i, holds := range [...]bool{t.Nice < 0, t.Nice > 0, t.SID == t.PID, t.Threads > 1} {
		if holds {
			state = append(state, "<Nsl"[i])
		}
	}
	return string(state)
}

func terminalName(t task) string {
	const ptsMajor = 136
	if t.TTY == 0 {
		return "?"
	}
	major, minor := unix.Major(t.TTY), unix.Minor(t.TTY)
	if major == ptsMajor {
		return fmt.Sprintf("pts/%d", minor)
	}
	number := fmt.Sprintf("%d:%d", major, minor)
	device, _ := os.Readlink("/sys/dev/char/" + number)
	return path.Base(cmp.Or(device, number))
}

func waitChannel(t task) string {
	symbol, _ := os.ReadFile(procfs.Proc.Path(t.TID, "wchan"))
	name, _, _ := strings.Cut(string(symbol), ".") // what follows is the compiler's, such as .constprop.0
	return cmp.Or(name, "0")
}

package hostlink

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/procfs"
	"github.com/zygoboot/zygoboot/boot/property"
	"github.com/zygoboot/zygoboot/rc/aid"
)

const (
	// mostDescribed is how many of a program's processes are described.
	mostDescribed = 16
	// dumpPatience is how long the stacks of one process may take.
	dumpPatience = 10 * time.Second
	// quitPatience is how long a Go program may do nothing after SIGQUIT. It may have caught the signal.
	quitPatience = time.Second
	pollPeriod   = 20 * time.Millisecond

	debuggerd = "/system/bin/debuggerd"
)

// describeStacks answers a [control.Stacks] request. What is surest comes first, since the host's patience may end.
func describeStacks(ctx context.Context, pidText string, w io.Writer) error {
	pid, err := strconv.Atoi(pidText)
	if err != nil {
		return err
	}
	all, err := procfs.Proc.Processes()
	if err != nil {
		return err
	}
	members := family(all, pid)
	defer signalAll(members, unix.SIGKILL)
	described := members[:min(len(members), mostDescribed)]

	var inGo, others []procfs.Process
	for _, p := range described {
		describeThreads(w, p)
		if isGo(p.PID) {
			inGo = append(inGo, p)
		} else {
			others = append(others, p)
		}
	}
	if left := len(members) - len(described); left > 0 {
		fmt.Fprintf(w, "and %d more processes\n", left)
	}

	// Asking interrupts a process, or ends it, and its parent must not then go on. So only one runs at a time.
	signalAll(members, unix.SIGSTOP)
	for _, p := range others {
		if canUnwind(p.PID) {
			unwind(ctx, w, p.PID)
		}
	}
	// Children go first, since the streams close when the program itself ends.
	for _, p := range slices.Backward(inGo) {
		quit(ctx, p.PID)
	}
	return nil
}

// family returns a process and then its descendants, with the orphans that are still in its process group.
func family(all []procfs.Process, pid int) []procfs.Process {
	first := slices.IndexFunc(all, func(p procfs.Process) bool { return p.PID == pid })
	if first < 0 {
		return nil
	}
	members := []procfs.Process{all[first]}
	for _, p := range all {
		if p.PID != pid && p.PPID == 1 && p.PGID == all[first].PGID {
			members = append(members, p)
		}
	}
	for i := 0; i < len(members); i++ {
		for _, p := range all {
			if p.PPID == members[i].PID {
				members = append(members, p)
			}
		}
	}
	return members
}

func signalAll(processes []procfs.Process, signal unix.Signal) {
	for _, p := range processes {
		_ = unix.Kill(p.PID, signal) // it may have ended
	}
}

// describeThreads writes each thread's state and kernel stack. Threads that are alike share a line.
func describeThreads(w io.Writer, p procfs.Process) {
	threads, _ := procfs.Proc.Threads(p.PID) // one that has ended has none
	var descriptions []string
	ids := map[string][]string{}
	for _, thread := range threads {
		description := fmt.Sprintf("(%s) %s%s", thread.Comm, stateName(thread.State), kernelStack(thread))
		if ids[description] == nil {
			descriptions = append(descriptions, description)
		}
		ids[description] = append(ids[description], strconv.Itoa(thread.TID))
	}
	text := fmt.Appendf(nil, "pid %d: %.200s\n", p.PID, strings.Join(p.Argv, " "))
	for _, description := range descriptions {
		text = fmt.Appendf(text, "  thread %s %s\n", strings.Join(ids[description], ", "), description)
	}
	_, _ = w.Write(text) // the host may have stopped listening
}

func stateName(state byte) string {
	switch state {
	case 'R':
		return "is running"
	case 'S':
		return "sleeps"
	case 'D':
		return "waits uninterruptibly"
	case 'T', 't':
		return "is stopped"
	case 'Z':
		return "has ended"
	}
	return "is in state " + string(state)
}

// kernelStack returns " in INNER < OUTER", from lines such as "[<0>] futex_wait+0x18/0x26", or "" if there are none.
func kernelStack(thread procfs.Process) string {
	text, _ := os.ReadFile(procfs.Proc.Path(thread.PID, "task/"+strconv.Itoa(thread.TID)+"/stack"))
	var functions []string
	for line := range strings.Lines(string(text)) {
		_, place, _ := strings.Cut(strings.TrimSpace(line), " ")
		function, _, _ := strings.Cut(place, "+")
		functions = append(functions, function)
	}
	if len(functions) == 0 {
		return ""
	}
	return " in " + strings.Join(functions, " < ")
}

// isGo looks for the ELF note that Go's linker puts near the start of a program.
func isGo(pid int) bool {
	const goBuildIDNote, searched = "\x04\x00\x00\x00Go\x00\x00", 32 << 10
	program, err := os.Open(procfs.Proc.Path(pid, "exe"))
	if err != nil {
		return false
	}
	defer program.Close()
	start, _ := io.ReadAll(io.LimitReader(program, searched))
	return bytes.Contains(start, []byte(goBuildIDNote))
}

// quit has a stopped Go program print its goroutines, and waits until it has ended or fallen idle.
func quit(ctx context.Context, pid int) {
	_ = unix.Kill(pid, unix.SIGQUIT)
	_ = unix.Kill(pid, unix.SIGCONT)
	var used time.Duration
	start := time.Now()
	for worked := start; ctx.Err() == nil && time.Since(start) < dumpPatience && time.Since(worked) < quitPatience; time.Sleep(pollPeriod) {
		p, err := procfs.Proc.Process(pid)
		if err != nil || p.State == 'Z' {
			return
		}
		if p.CPU > used {
			used, worked = p.CPU, time.Now()
		}
	}
}

// canUnwind reports whether the guest has debuggerd, and Android's linker has given the process the handler that debuggerd signals.
func canUnwind(pid int) bool {
	maps, _ := os.ReadFile(procfs.Proc.Path(pid, "maps"))
	_, err := os.Stat(debuggerd)
	return err == nil && bytes.Contains(maps, []byte("/bin/linker"))
}

// unwind writes the backtrace that the Android tree's debuggerd gives of a stopped process, or else its complaint.
func unwind(ctx context.Context, w io.Writer, pid int) {
	ctx, cancel := context.WithTimeout(ctx, dumpPatience)
	defer cancel()
	startTombstoned()
	_ = unix.Kill(pid, unix.SIGCONT)
	defer func() { _ = unix.Kill(pid, unix.SIGSTOP) }()
	cmd := exec.CommandContext(ctx, debuggerd, "-b", strconv.Itoa(pid))
	cmd.Env, cmd.WaitDelay = environ(nil), time.Second
	text, err := cmd.CombinedOutput()
	if err != nil {
		text = fmt.Appendf(text, "\ndebuggerd gave no backtrace of pid %d: %v\n", pid, err)
	}
	_, _ = w.Write(text) // the host may have stopped listening
}

// startTombstoned starts the daemon that debuggerd talks to, which an Android too old to need it lacks.
// If it does not start, debuggerd says so.
func startTombstoned() {
	if property.Get("init.svc.tombstoned") == "running" {
		return
	}
	owner, _ := aid.Lookup("tombstoned")
	for _, dir := range []string{"/data/tombstones", "/data/anr"} {
		if os.Mkdir(dir, 0o775) == nil {
			_ = os.Chown(dir, int(owner), -1)
		}
	}
	if property.Set("ctl.start", "tombstoned") == nil {
		property.Wait("init.svc.tombstoned", "running", time.Second)
	}
}

// Package procfs lists processes as the kernel shows them in /proc.
//
//	processes, err := procfs.Proc.Processes()
//	for _, p := range processes {
//		fmt.Println(p.PID, p.PPID, p.UID, p.Name(), p.ForkedWithoutExec())
//	}
package procfs

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// An FS is the folder on which a proc file system is mounted.
type FS string

// Proc is the running system's.
const Proc FS = "/proc"

// The bits of [Process.Flags], from the kernel's sched.h.
const (
	flagForkNoExec = 0x40
	flagKthread    = 0x200000
)

// A Process is a process, or one of its threads. Sizes are in bytes.
type Process struct {
	PID, TID, PPID int // TID equals PID but in the results of [FS.Threads]
	PGID, SID      int
	TTY            uint64 // the controlling terminal's device number, or 0
	Foreground     int    // that terminal's foreground process group, or -1

	Comm  string   // the kernel's name for the thread, at most 15 bytes
	Argv  []string // empty for kernel threads and zombies
	State byte     // R, S, D, Z, T, …
	Flags uint32

	UID, GID         int // effective
	RealUID, RealGID int
	Groups           []int
	Capabilities     uint64 // effective

	Priority, Nice int
	Threads        int
	Processor      int
	Started        time.Duration // since the kernel started
	CPU            time.Duration // user and system

	VirtualSize, ResidentSize uint64
}

// Name returns argv[0], or the kernel's name in brackets where there is none.
func (p Process) Name() string {
	if len(p.Argv) == 0 {
		return "[" + p.Comm + "]"
	}
	return p.Argv[0]
}

// KernelThread reports whether p is part of the kernel.
func (p Process) KernelThread() bool { return p.Flags&flagKthread != 0 }

// ForkedWithoutExec reports whether p has not called exec since it was forked.
func (p Process) ForkedWithoutExec() bool { return p.Flags&flagForkNoExec != 0 }

// Path returns the name of one of a process's files, such as "exe".
func (f FS) Path(pid int, file string) string {
	return string(f) + "/" + strconv.Itoa(pid) + "/" + file
}

// PIDs returns the id of every process, in order.
func (f FS) PIDs() ([]int, error) { return numberedEntries(string(f)) }

// Processes returns every process in order of id, kernel threads included.
func (f FS) Processes() ([]Process, error) {
	pids, err := f.PIDs()
	if err != nil {
		return nil, err
	}
	return collect(pids, f.Process)
}

// Process returns one process. If there is none, the error is fs.ErrNotExist.
func (f FS) Process(pid int) (Process, error) { return read(f.Path(pid, "")) }

// IsTraced reports whether a debugger is attached to the process.
func (f FS) IsTraced(pid int) bool {
	status, _ := readFile(f.Path(pid, "status")) // one that has gone is not
	_, tracer, ok := strings.Cut(status, "\nTracerPid:\t")
	return ok && !strings.HasPrefix(tracer, "0")
}

// Threads returns the threads of a process, in order of id.
func (f FS) Threads(pid int) ([]Process, error) {
	tids, err := numberedEntries(f.Path(pid, "task"))
	if err != nil {
		return nil, err
	}
	return collect(tids, func(tid int) (Process, error) { return read(f.Path(pid, "task/"+strconv.Itoa(tid)+"/")) })
}

// Argv returns a process's arguments alone, which is cheaper than all of [FS.Process].
func (f FS) Argv(pid int) ([]string, error) {
	cmdline, err := readFile(f.Path(pid, "cmdline"))
	return parseCmdline(cmdline), err
}

// Memory is a process's share of memory, in bytes.
type Memory struct {
	Resident, Proportional     uint64
	PrivateClean, PrivateDirty uint64
	Swapped                    uint64 // its proportional share
}

// Memory has the kernel walk a process's page tables, which takes its uid or root.
func (f FS) Memory(pid int) (Memory, error) {
	path := f.Path(pid, "smaps_rollup")
	text, err := readFile(path)
	if err != nil {
		return Memory{}, err
	}
	m, err := parseRollup(text)
	if err != nil {
		return Memory{}, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

// MemoryWithout is [FS.Memory] less the mappings of a file, whose name starts as given. It is slower.
func (f FS) MemoryWithout(pid int, file string) (Memory, error) {
	text, err := readFile(f.Path(pid, "smaps"))
	if err != nil {
		return Memory{}, err
	}
	return sumMappings(text, file)
}

// collect leaves out those that end while it reads.
func collect(ids []int, read func(int) (Process, error)) ([]Process, error) {
	all := make([]Process, 0, len(ids))
	for _, id := range ids {
		p, err := read(id)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err != nil {
			return nil, err
		}
		all = append(all, p)
	}
	return all, nil
}

func read(dir string) (Process, error) {
	var p Process
	stat, err := readFile(dir + "stat")
	if err != nil {
		return p, err
	}
	if err := p.parseStat(stat); err != nil {
		return p, fmt.Errorf("%sstat: %w", dir, err)
	}
	if p.KernelThread() { // most of the list: root's, and with no arguments
		return p, nil
	}
	status, err := readFile(dir + "status")
	if err != nil {
		return p, err
	}
	if err := p.parseStatus(status); err != nil {
		return p, fmt.Errorf("%sstatus: %w", dir, err)
	}
	cmdline, err := readFile(dir + "cmdline")
	p.Argv = parseCmdline(cmdline)
	return p, err
}

func numberedEntries(dir string) ([]int, error) {
	entries, err := os.ReadDir(dir)
	var ids []int
	for _, e := range entries {
		if id, err := strconv.Atoi(e.Name()); err == nil {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	return ids, err
}

// readFile makes half the system calls of os.ReadFile, which counts under
// emulation, and reports a process that has just ended as not existing.
func readFile(path string) (string, error) {
	var text strings.Builder
	fd, err := syscall.Open(path, syscall.O_RDONLY|syscall.O_CLOEXEC, 0)
	if err == nil {
		defer syscall.Close(fd)
	}
	var b [2048]byte
	for n := len(b); err == nil && n > 0; {
		if n, err = syscall.Read(fd, b[:]); err == nil {
			text.Write(b[:n])
		}
	}
	if errors.Is(err, syscall.ESRCH) {
		err = syscall.ENOENT
	}
	if err != nil {
		return "", &fs.PathError{Op: "read", Path: path, Err: err}
	}
	return text.String(), nil
}

// Package cgroup keeps services in control groups, laid out as Android lays them out.
//
//	group, err := cgroup.Create(uid, pid)
//	...
//	group.Signal(unix.SIGKILL) // reaches every descendant, even one that called setsid
//
// Processes are tracked in the unified hierarchy. Resources are shared out by
// the version 1 controllers under /dev, which is where Android's scripts look.
package cgroup

import (
	"errors"
	"io/fs"
	"math"
	"os"
	"path"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/ctlfile"
)

const unified = "/sys/fs/cgroup"

// A Group is the directory of one process and its descendants.
type Group string

// Create makes the group uid_UID/pid_PID and moves the process into it.
func Create(uid uint32, pid int) (Group, error) {
	g, err := create(unified, uid, pid)
	if err == nil {
		g.limitTasks()
	}
	return g, err
}

// limitTasks keeps the group from taking every task that the kernel allows: a
// Go program that cannot start a thread dies, and PID 1 is one. It does
// nothing on a kernel without CONFIG_CGROUP_PIDS.
func (g Group) limitTasks() {
	if ctlfile.Write(path.Dir(string(g))+"/cgroup.subtree_control", "+pids") == nil {
		_ = ctlfile.Write(string(g)+"/pids.max", taskLimit()) // the service runs either way
	}
}

// taskLimit is three quarters of the tasks that are still to be had.
func taskLimit() string {
	most := math.MaxInt32
	for _, name := range []string{"threads-max", "pid_max"} {
		text, _ := os.ReadFile("/proc/sys/kernel/" + name)
		if n, err := strconv.Atoi(strings.TrimSpace(string(text))); err == nil {
			most = min(most, n)
		}
	}
	var info unix.Sysinfo_t
	_ = unix.Sysinfo(&info) // fails only for a bad pointer
	// A service that starts while tasks are scarce must still be able to run.
	const least = 64
	return strconv.Itoa(max((most-int(info.Procs))/4*3, least))
}

func groupOf(root string, uid uint32, pid int) Group {
	return Group(root + "/uid_" + strconv.FormatUint(uint64(uid), 10) + "/pid_" + strconv.Itoa(pid))
}

func create(root string, uid uint32, pid int) (Group, error) {
	g := groupOf(root, uid, pid)
	for _, d := range []string{path.Dir(string(g)), string(g)} {
		if err := os.Mkdir(d, 0o755); err != nil && !errors.Is(err, fs.ErrExist) {
			return "", err
		}
	}
	return g, g.set("cgroup.procs", int64(pid))
}

// Signal sends sig to every process in the group and in the groups below it.
func (g Group) Signal(sig unix.Signal) {
	// Only the kernel's own cgroup.kill (Linux 5.14) cannot be outrun by a fork.
	if sig == unix.SIGKILL && ctlfile.Write(string(g)+"/cgroup.kill", "1") == nil {
		return
	}
	procs, _ := os.ReadFile(string(g) + "/cgroup.procs")
	for word := range strings.FieldsSeq(string(procs)) {
		if pid, _ := strconv.Atoi(word); pid > 1 {
			_ = unix.Kill(pid, sig) // it may have gone meanwhile
		}
	}
	for _, child := range g.children() {
		child.Signal(sig)
	}
}

// Remove deletes the group and those below it. It reports false while they still hold a process.
func (g Group) Remove() bool {
	if err := unix.Rmdir(string(g)); !errors.Is(err, unix.EBUSY) {
		return true
	}
	for _, child := range g.children() {
		child.Remove()
	}
	return !errors.Is(unix.Rmdir(string(g)), unix.EBUSY)
}

func (g Group) children() (groups []Group) {
	entries, _ := os.ReadDir(string(g))
	for _, e := range entries {
		if e.IsDir() {
			groups = append(groups, Group(path.Join(string(g), e.Name())))
		}
	}
	return groups
}

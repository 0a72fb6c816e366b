package zygotechild

import (
	"errors"
	"os"
	"path"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/cgroup"
	"github.com/zygoboot/zygoboot/boot/internal/sys/ctlfile"
)

const cgroupRoot = "/sys/fs/cgroup"

// A Cgroup is a folder in the version 2 hierarchy. It is empty on a system
// without one, and its methods then do nothing.
type Cgroup string

func ownCgroup() (Cgroup, error) {
	var fs unix.Statfs_t
	if err := unix.Statfs(cgroupRoot, &fs); err != nil || fs.Type != unix.CGROUP2_SUPER_MAGIC {
		return "", errors.New("cgroup2 is not mounted on " + cgroupRoot)
	}
	list, err := readProcFile("/proc/self/cgroup")
	if err != nil {
		return "", err
	}
	for line := range strings.SplitSeq(list, "\n") {
		if dir, ok := strings.CutPrefix(line, "0::"); ok {
			return Cgroup(path.Join(cgroupRoot, dir)), nil
		}
	}
	return "", errors.New("/proc/self/cgroup names no version 2 cgroup")
}

// Child returns the cgroup of a child. It lies below the zygote's, so when init
// kills the zygote's cgroup it reaches even an app that left the process group.
func (c Cgroup) Child(uid, pid int) Cgroup {
	if c == "" {
		return ""
	}
	return c + Cgroup("/uid_"+strconv.Itoa(uid)+"/pid_"+strconv.Itoa(pid))
}

// enter makes the cgroup and moves the calling process into it.
func (c Cgroup) enter() error {
	if c == "" {
		return nil
	}
	err := unix.Mkdir(string(c), 0o755)
	if errors.Is(err, unix.ENOENT) { // the first child with this uid
		_ = unix.Mkdir(path.Dir(string(c)), 0o755) // a sibling may get there first
		err = unix.Mkdir(string(c), 0o755)
	}
	if err != nil && !errors.Is(err, unix.EEXIST) {
		return &os.PathError{Op: "mkdir", Path: string(c), Err: err}
	}
	return ctlfile.Write(string(c)+"/cgroup.procs", "0")
}

// Remove removes the cgroup and reports true, or else kills the processes that
// are still in it, after which it should be called again.
func (c Cgroup) Remove() (gone bool) {
	if c == "" || cgroup.Group(c).Remove() {
		return true
	}
	cgroup.Group(c).Signal(unix.SIGKILL)
	return false
}

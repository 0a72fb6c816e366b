package cgroup

import (
	"errors"
	"fmt"
	"os"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/ctlfile"
)

const mountFlags = unix.MS_NODEV | unix.MS_NOEXEC | unix.MS_NOSUID

// Where the version 1 controllers are mounted.
const (
	cpu    = "/dev/cpuctl"
	cpuset = "/dev/cpuset"
	blkio  = "/dev/blkio"
	memory = "/dev/memcg"
)

var controllers = []struct{ dir, options string }{
	{cpu, "cpu"},
	{cpuset, "cpuset,noprefix"},
	{blkio, "blkio"},
	{memory, "memory"},
}

// MountUnified mounts the hierarchy that [Create] uses.
func MountUnified() error {
	// Without favordynmods every move of a process waits for an RCU grace
	// period. Kernels that lack the option always behave as if it were given.
	err := unix.Mount("none", unified, "cgroup2", mountFlags, "favordynmods")
	if errors.Is(err, unix.EINVAL) {
		err = unix.Mount("none", unified, "cgroup2", mountFlags, "")
	}
	if err != nil {
		return fmt.Errorf("mount %s, so a service's descendants may outlive it (the kernel needs CONFIG_CGROUPS): %w", unified, err)
	}
	_ = ctlfile.Write(unified+"/cgroup.subtree_control", "+pids") // see limitTasks
	return nil
}

// MountControllers mounts each controller that the kernel has, except where
// mountedLater says that a script does it, as those of Android 9 and older do.
func MountControllers(mountedLater func(dir string) bool) {
	for _, c := range controllers {
		if mountedLater(c.dir) || os.Mkdir(c.dir, 0o755) != nil {
			continue
		}
		if unix.Mount("none", c.dir, "cgroup", mountFlags, c.options) != nil {
			_ = os.Remove(c.dir) // so that whatever uses the controller fails, and says so
		}
	}
}

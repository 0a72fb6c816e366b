package cgroup

import (
	"errors"
	"fmt"
	"os"
	"path"
	"strconv"

	"github.com/zygoboot/zygoboot/boot/internal/sys/ctlfile"
)

// LimitMemory gives a process the values of version 1's files memory.NAME, and returns the group
// that it made for that. On a kernel that has only version 2's controller, as Debian 13's, it makes
// none, and sets the limits on the group that [Create] made.
func LimitMemory(uid uint32, pid int, settings map[string]int64) (Group, error) {
	const apps = memory + "/apps"
	if err := os.Mkdir(apps, 0o755); err != nil && !os.IsExist(err) {
		return "", groupOf(unified, uid, pid).limitMemory(settings)
	}
	group, err := create(apps, uid, pid)
	if err != nil {
		return group, err
	}
	for name, value := range settings {
		err = errors.Join(err, group.set("memory."+name, value))
	}
	return group, err
}

func (g Group) limitMemory(settings map[string]int64) (err error) {
	for _, above := range []string{unified, path.Dir(string(g))} {
		if err := ctlfile.Write(above+"/cgroup.subtree_control", "+memory"); err != nil {
			return fmt.Errorf("the kernel has no memory controller (it needs CONFIG_MEMCG): %w", err)
		}
	}
	for name, value := range settings {
		switch name {
		case "limit_in_bytes":
			err = errors.Join(err, g.set("memory.max", value))
		case "soft_limit_in_bytes":
			err = errors.Join(err, g.set("memory.low", value))
		default:
			err = errors.Join(err, fmt.Errorf("%s needs the version 1 memory controller (CONFIG_MEMCG_V1)", name))
		}
	}
	return err
}

func (g Group) set(file string, value int64) error {
	return ctlfile.Write(string(g)+"/"+file, strconv.FormatInt(value, 10))
}

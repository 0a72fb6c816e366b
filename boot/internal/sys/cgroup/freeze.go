package cgroup

import (
	"os"
	"strconv"
	"strings"
)

// Freeze keeps a process from running until [Group.Thaw]. Unlike SIGSTOP, that is nothing which
// the process or its tracer can see. The group lies within the process's present one, whose limits still hold.
func Freeze(pid int) (Group, error) {
	present, err := holding(pid)
	if err != nil {
		return "", err
	}
	g := present + Group("/frozen_"+strconv.Itoa(pid))
	if err := os.Mkdir(string(g), 0o755); err != nil {
		return "", err
	}
	if err := g.set("cgroup.freeze", 1); err != nil {
		return "", err
	}
	return g, g.set("cgroup.procs", int64(pid))
}

// holding returns the group that a process is in.
func holding(pid int) (Group, error) {
	memberships, err := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/cgroup")
	_, path, _ := strings.Cut("\n"+string(memberships), "\n0::")
	path, _, _ = strings.Cut(path, "\n")
	return Group(unified + path), err
}

// Thaw lets the group's processes run.
func (g Group) Thaw() error { return g.set("cgroup.freeze", 0) }

package cgroup

import (
	"slices"
	"strings"
	"testing"
)

func TestApplyProfiles(t *testing.T) {
	var writes []string
	record := func(file, value string) error { writes = append(writes, file+"="+value); return nil }
	err := applyProfiles(record, 7, []string{"Turbo", "CPUSET_SP_BACKGROUND"})
	if err == nil || !strings.Contains(err.Error(), "Turbo") {
		t.Errorf("error = %v, want one that names the unknown profile", err)
	}
	want := []string{
		"/dev/cpuctl/background/cgroup.procs=7",
		"/dev/blkio/background/cgroup.procs=7",
		"/proc/7/timerslack_ns=40000000",
		"/dev/cpuset/background/cgroup.procs=7",
	}
	if !slices.Equal(writes, want) {
		t.Errorf("wrote %q, want %q", writes, want)
	}
}

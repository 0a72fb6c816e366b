package launch

import (
	"fmt"
	"slices"
	"strconv"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/cgroup"
	"github.com/zygoboot/zygoboot/boot/internal/sys/ctlfile"
	"github.com/zygoboot/zygoboot/internal/initlang/servicedef"
	"github.com/zygoboot/zygoboot/rc"
)

const lowestPriority = 19

// adjust applies the options that one process can set on another.
func (p *Prepared) adjust(process *Process) {
	s, pid := p.Service, process.PID
	note := func(option string, err error) {
		if err != nil {
			p.Problems = append(p.Problems, fmt.Errorf("%s: %w", option, err))
		}
	}
	keep := func(g cgroup.Group) {
		if g != "" {
			process.groups = append(process.groups, g)
		}
	}

	group, err := cgroup.Create(s.UID, pid)
	keep(group)
	note("cgroup", err)
	note("task_profiles", cgroup.ApplyProfiles(pid, s.TaskProfiles))
	if s.Memcg != (servicedef.Memcg{}) {
		group, err := cgroup.LimitMemory(s.UID, pid, memorySettings(s.Memcg, p.Get, totalMemory()))
		keep(group)
		note("memcg", err)
	}
	for name, fd := range p.pidFiles {
		_, err := unix.Write(fd, []byte(strconv.Itoa(pid)))
		note("writepid "+name, err)
	}
	for _, l := range slices.Concat(p.Rlimits, s.Rlimits) {
		note("rlimit", unix.Prlimit(pid, l.Resource, &unix.Rlimit{Cur: l.Soft, Max: l.Hard}, nil))
	}
	priority := s.Priority
	if priority == 0 && p.Yield && p.StoodIn == nil {
		priority = lowestPriority
	}
	if priority != 0 {
		note("priority", unix.Setpriority(unix.PRIO_PROCESS, pid, priority))
	}
	if s.IOPriority != 0 {
		note("ioprio", setIOPriority(pid, s.IOPriority))
	}
	score := s.OOMScoreAdjust
	if score == nil && s.Critical != nil {
		// Android spares every service, and so panics when any of them leaks.
		score = new(-1000)
	}
	if score != nil {
		file := "/proc/" + strconv.Itoa(pid) + "/oom_score_adj"
		note("oom_score_adjust", ctlfile.Write(file, strconv.Itoa(*score)))
	}
	if p.Stopped {
		note("sigstop", unix.Kill(pid, unix.SIGSTOP))
	}
}

func setIOPriority(pid, priority int) error {
	const whoProcess = 1
	if _, _, errno := unix.Syscall(unix.SYS_IOPRIO_SET, whoProcess, uintptr(pid), uintptr(priority)); errno != 0 {
		return errno
	}
	return nil
}

func totalMemory() int64 {
	var info unix.Sysinfo_t
	_ = unix.Sysinfo(&info) // fails only for a bad pointer
	return int64(info.Totalram) * int64(info.Unit)
}

// memorySettings returns the values for a memory group's files. Of the three
// ways to give the limit, the property overrides the percentage, and that the bytes.
func memorySettings(m servicedef.Memcg, get rc.Getter, total int64) map[string]int64 {
	const limit = "limit_in_bytes"
	settings := map[string]int64{}
	for name, value := range map[string]*int64{limit: m.LimitInBytes, "soft_limit_in_bytes": m.SoftLimitInBytes, "swappiness": m.Swappiness} {
		if value != nil {
			settings[name] = *value
		}
	}
	if m.LimitPercent != nil {
		settings[limit] = total / 100 * min(*m.LimitPercent, 100)
	}
	if m.LimitProperty != "" {
		if n, err := strconv.ParseInt(get(m.LimitProperty), 10, 64); err == nil && n >= 0 {
			settings[limit] = n
		}
	}
	return settings
}

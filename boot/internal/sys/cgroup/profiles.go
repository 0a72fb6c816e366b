package cgroup

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path"
	"strconv"

	"github.com/zygoboot/zygoboot/boot/internal/sys/ctlfile"
)

// A profile is what one of Android's task profiles does to a process.
type profile struct {
	join       string   // a group
	timerSlack string   // in nanoseconds
	includes   []string // other profiles
}

func lookupProfile(name string) (p profile, ok bool) {
	p, ok = map[string]profile{
		"HighEnergySaving":         {join: cpu + "/background"},
		"NormalPerformance":        {join: cpu + "/system"},
		"ServicePerformance":       {join: cpu + "/system-background"},
		"HighPerformance":          {join: cpu + "/foreground"},
		"MaxPerformance":           {join: cpu + "/top-app"},
		"RealtimePerformance":      {join: cpu + "/rt"},
		"CameraServicePerformance": {join: cpu + "/camera-daemon"},
		"NNApiHALPerformance":      {join: cpu + "/nnapi-hal"},
		"Dex2oatPerformance":       {join: cpu + "/dex2oat"},

		"ProcessCapacityLow":        {join: cpuset + "/background"},
		"ProcessCapacityNormal":     {join: cpuset},
		"ProcessCapacityHigh":       {join: cpuset + "/foreground"},
		"ProcessCapacityMax":        {join: cpuset + "/top-app"},
		"ServiceCapacityLow":        {join: cpuset + "/system-background"},
		"ServiceCapacityRestricted": {join: cpuset + "/restricted"},
		"CameraServiceCapacity":     {join: cpuset + "/camera-daemon"},

		"LowIoPriority":    {join: blkio + "/background"},
		"NormalIoPriority": {join: blkio},
		"HighIoPriority":   {join: blkio},
		"MaxIoPriority":    {join: blkio},

		"SystemMemoryProcess": {join: memory + "/system"},

		"TimerSlackHigh":   {timerSlack: "40000000"},
		"TimerSlackNormal": {timerSlack: "50000"},

		"SCHED_SP_DEFAULT":     {includes: []string{"TimerSlackNormal"}},
		"SCHED_SP_BACKGROUND":  {includes: []string{"HighEnergySaving", "LowIoPriority", "TimerSlackHigh"}},
		"SCHED_SP_FOREGROUND":  {includes: []string{"HighPerformance", "HighIoPriority", "TimerSlackNormal"}},
		"SCHED_SP_TOP_APP":     {includes: []string{"MaxPerformance", "MaxIoPriority", "TimerSlackNormal"}},
		"SCHED_SP_SYSTEM":      {includes: []string{"ServicePerformance", "LowIoPriority", "TimerSlackNormal"}},
		"SCHED_SP_RT_APP":      {includes: []string{"RealtimePerformance", "MaxIoPriority", "TimerSlackNormal"}},
		"CPUSET_SP_DEFAULT":    {includes: []string{"TimerSlackNormal"}},
		"CPUSET_SP_BACKGROUND": {includes: []string{"SCHED_SP_BACKGROUND", "ProcessCapacityLow"}},
		"CPUSET_SP_FOREGROUND": {includes: []string{"SCHED_SP_FOREGROUND", "ProcessCapacityHigh"}},
		"CPUSET_SP_TOP_APP":    {includes: []string{"SCHED_SP_TOP_APP", "ProcessCapacityMax"}},
		"CPUSET_SP_SYSTEM":     {includes: []string{"ServiceCapacityLow", "TimerSlackNormal"}},
		"CPUSET_SP_RESTRICTED": {includes: []string{"ServiceCapacityRestricted", "TimerSlackNormal"}},
	}[name]
	return p, ok
}

// ApplyProfiles applies the named task profiles to a process, in order.
func ApplyProfiles(pid int, names []string) error { return applyProfiles(writeMakingGroup, pid, names) }

// writeMakingGroup makes the file's group if no script has. Android's init.rc
// makes them all at every boot, which would slow the many that use none.
func writeMakingGroup(file, value string) error {
	group := path.Dir(file)
	controller := path.Dir(group)
	if _, err := os.Stat(controller + "/cgroup.procs"); err == nil && os.Mkdir(group, 0o755) == nil && controller == cpuset {
		// A cpuset takes no process until it has processors and memory.
		for _, name := range []string{"/cpus", "/mems"} {
			all, err := os.ReadFile(controller + name)
			if err = cmp.Or(err, ctlfile.Write(group+name, string(all))); err != nil {
				return err
			}
		}
	}
	return ctlfile.Write(file, value)
}

func applyProfiles(write func(file, value string) error, pid int, names []string) error {
	var errs []error
	for _, name := range names {
		switch p, ok := lookupProfile(name); {
		case !ok:
			errs = append(errs, fmt.Errorf("%s is not one of Android's stock task profiles", name))
		case p.join != "":
			errs = append(errs, write(p.join+"/cgroup.procs", strconv.Itoa(pid)))
		case p.timerSlack != "":
			errs = append(errs, write("/proc/"+strconv.Itoa(pid)+"/timerslack_ns", p.timerSlack))
		default:
			errs = append(errs, applyProfiles(write, pid, p.includes))
		}
	}
	return errors.Join(errs...)
}

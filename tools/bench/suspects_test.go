package bench

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/internal/control"
)

// withKernel returns a report whose kernel has an initcall and an unpacking of those lengths.
func withKernel(probe, unpack time.Duration, build Build) *Report {
	const logging = 10 * time.Microsecond
	r := report(usual.with(func(p *plan) { p.kernel += float64((probe + unpack) / ms) }))
	now := 300 * ms
	call := func(name string, length time.Duration) control.Initcall {
		now += length + 2*logging
		return control.Initcall{Name: name, Start: now - length - logging, End: now}
	}
	calls := []control.Initcall{call("idle", 0), call("probe", probe), call("populate_rootfs", unpack)}
	r.addKernelSteps(append(calls, control.Initcall{Name: control.RunInit, Start: now + 90*ms}))
	r.Build = &build
	return r
}

func TestTheKernelsGrowthIsNamed(t *testing.T) {
	was := withKernel(0, 70*ms, Build{Cmdline: "quiet a=1", Files: map[string]int64{"/init": 1 << 20}, Modules: map[string]int64{"ext4": 9}})
	now := withKernel(20*ms, 100*ms, Build{
		Cmdline: "a=2 quiet", Files: map[string]int64{"/init": 1 << 20, "/model.bin": 8 << 20}, Modules: map[string]int64{"ext4": 9, "btrfs": 2 << 20},
	})
	now.Kernel = "6.2"
	was.Kernel = "6.1"
	for i := range 100 {
		now.Build.Files[fmt.Sprint("/empty", i)] = 0
	}
	want := []string{
		"unpack ramdisk: 70.00 ms to 100.00 ms, +30.00 ms (+42.9%)",
		"initcall probe: 0.00 ms to 20.00 ms, +20.00 ms",
		"kernel version: 6.1 to 6.2",
		"command line: gained a=2",
		"command line: lost a=1",
		"module btrfs: new, +2.00 MiB",
		"file /model.bin: new, +8.00 MiB",
		"100 smaller files that are new or have grown: +0.00 MiB",
	}
	if got := judge(t, now, was).Suspects; !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}

	// An initcall that has become too brief for a row is still within its budget.
	budgets, err := Budgets(&images.Target{Budgets: map[string]string{"initcall probe": "5ms"}})
	if err != nil || judge(t, was, nil, budgets...).Failed() || !judge(t, now, nil, budgets...).Failed() {
		t.Errorf("the budget does not tell 0 ms from 20 ms: %v", err)
	}
}

func TestWhatVersion1DidNotRecordIsNotNew(t *testing.T) {
	was := report(usual)
	was.Version, was.Sizes = 1, []Size{{"ramdisk.img", 1 << 20}}
	now := withKernel(20*ms, 100*ms, Build{Files: map[string]int64{"/init": 1 << 20}})
	r := judge(t, now, was)
	if want := []string{"size of ramdisk.img: 1.00 MiB to 9.00 MiB, +8.00 MiB"}; !slices.Equal(r.Suspects, want) {
		t.Errorf("got %q", r.Suspects)
	}
	expect(t, render(t, r.WriteText), []string{"unpack ramdisk"}, []string{"new"})
}

func TestAnAppsGrowthIsNamed(t *testing.T) {
	// Each app is initialized in the package manager's time, beside the other.
	withApps := func(slow time.Duration) *Report {
		b := usual.with(func(p *plan) { p.services += float64(slow / ms) }).boot()
		scan, _ := find(b.events, func(e control.Event) bool { return e.Name == "PackageManagerService" })
		span := func(kind control.Kind, name, detail string, from, to time.Duration) {
			b.events = append(b.events,
				control.Event{Time: scan.Time + from, PID: scan.PID, Phase: control.Begin, Kind: kind, Name: name, Detail: detail},
				control.Event{Time: scan.Time + to, PID: scan.PID, Phase: control.End, Kind: kind, Name: name})
		}
		span(control.AppInit, "com.a", "t/a", ms, 9*ms+slow)
		span(control.Initializer, "t/db of com.a", "", 2*ms, 3*ms+slow)
		span(control.AppInit, "com.b", "t/b", ms, 10*ms+slow)
		if slow > 0 { // a longer boot has time to start more
			b.processes = append(b.processes, control.Process{Name: "late", CPU: 2 * ms})
		}
		return reportOf(b)
	}
	want := []string{
		"initializer t/db of com.a: 1.00 ms to 21.00 ms, +20.00 ms (+2000.0%)",
		"app init com.b in t/b: 9.00 ms to 29.00 ms, +20.00 ms (+222.2%)",
		"processor time of late: new, +2.00 ms",
	}
	if got := judge(t, withApps(20*ms), withApps(0)).Suspects; !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

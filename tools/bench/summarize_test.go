package bench

import (
	"slices"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
)

const ms = time.Millisecond

// A plan gives the lengths of a made-up boot's parts, in milliseconds.
type plan struct {
	kernel, module, preload, services, app float64
	exec                                   float64 // an exec in `on init`, if not 0
	execName                               string
}

var usual = plan{kernel: 800, module: 20, preload: 20, services: 30, app: 20, execName: "exec -- /bin/burn"}

func (p plan) boot() boot {
	var b boot
	now := time.Duration(p.kernel * float64(ms))
	mark := func(pid int, phase control.Phase, kind control.Kind, name, detail string) {
		b.events = append(b.events, control.Event{Time: now, PID: pid, Phase: phase, Kind: kind, Name: name, Detail: detail})
	}
	span := func(pid int, kind control.Kind, name, detail string, length float64, inside ...func()) {
		mark(pid, control.Begin, kind, name, detail)
		now += time.Duration(length * float64(ms))
		for _, f := range inside {
			f()
		}
		mark(pid, control.End, kind, name, "")
	}
	span(1, control.Stage, "first_stage", "", 1, func() { span(1, control.Module, "binder_linux", "", p.module) })
	span(1, control.Action, "init", "/init.rc:3", 9, func() {
		if p.exec > 0 {
			span(1, control.Wait, p.execName, "/init.rc:4", p.exec)
		}
	})
	mark(4, control.Begin, control.Service, "adbd", "")
	span(5, control.Service, "zygote", "", 0, func() { span(5, control.Preload, "zygote", "", p.preload) })
	span(5, control.Fork, "system_server", "", 0)
	span(6, control.SystemService, "PackageManagerService", "", p.services)
	mark(6, control.Begin, control.App, "slow", "")
	span(6, control.App, "quick", "", 1)
	now += time.Duration((p.app - 1) * float64(ms))
	mark(6, control.End, control.App, "slow", "")
	mark(1, control.Instant, control.Completed, "", "")
	now += ms
	mark(4, control.End, control.Service, "adbd", "")
	b.processes = []control.Process{{PID: 1, Name: "/init", PSS: 2 << 20}, {PID: 7, Name: "usap64", PSS: 1 << 20}, {PID: 8, Name: "usap64", PSS: 1 << 20}}
	return b
}

func report(plans ...plan) *Report {
	r := &Report{Version: formatVersion, Target: "t", QEMU: "7.2", Clock: Instructions, Runs: len(plans), Sizes: []Size{{"ramdisk.img", 9 << 20}}}
	var boots []boot
	for _, p := range plans {
		boots = append(boots, p.boot())
	}
	r.summarize(boots)
	return r
}

func (p plan) with(change func(*plan)) plan {
	change(&p)
	return p
}

func TestSummary(t *testing.T) {
	r := report(usual.with(func(p *plan) { p.app = 90 }), usual, usual.with(func(p *plan) { p.app = 10 }))
	if s := r.userspace(); s.Start != 800*ms || s.Duration != 90*ms || s.Min != 90*ms || s.Max != 170*ms {
		t.Errorf("userspace is %+v", s)
	}
	if s, _ := r.span("service adbd"); !s.Open {
		t.Errorf("a service that was ready only after the boot is %+v", s)
	}
	if _, ok := r.process("usap64 #2"); !ok {
		t.Errorf("processes of one name are not told apart: %v", r.Processes)
	}
}

func TestCriticalPath(t *testing.T) {
	var got []string
	for _, s := range report(usual.with(func(p *plan) { p.exec = 5 })).Spans {
		if s.Critical && !s.isSummary() && s.Duration > 0 {
			got = append(got, s.ID)
		}
	}
	want := []string{
		"stage first_stage", "module binder_linux", "action init (init.rc)", "wait exec -- /bin/burn",
		"service zygote", "preload zygote", "system service PackageManagerService", "app slow",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

package bench

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/internal/progress"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// traceInitcalls has the kernel log each initcall. Linux would unpack the ramdisk
// beside them, and that time would pass for theirs, so it is told not to.
const traceInitcalls = "initcall_debug printk.time=1 log_buf_len=1M initramfs_async=0"

// briefInitcall is the time below which an initcall has no row of its own. Most of several hundred are below it.
const briefInitcall = time.Millisecond

// A kernelTrace is what a boot that logs its initcalls has shown.
type kernelTrace struct {
	calls []control.Initcall
	build *Build
}

// traceKernel boots the image once more, as far as hostlink. The logging slows the kernel, so no gated figure comes from this boot.
func traceKernel(ctx context.Context, image *images.Image, o Options) (k kernelTrace, err error) {
	defer progress.Step(ctx, "boot to list the kernel's steps")()
	spec, err := qemu.Prepare(ctx, image, qemu.Options{Overlay: o.Overlay, Diskless: true})
	if err != nil {
		return k, err
	}
	defer spec.Close()
	if k.build, err = describeBuild(image, spec); err != nil {
		return k, err
	}
	spec.InstructionClock = o.Clock == Instructions
	spec.Cmdline = traceInitcalls + " " + spec.Cmdline

	ctx, cancel := vm.WithLimit(ctx, o.Timeout)
	defer cancel()
	m, err := qemu.Start(spec)
	if err != nil {
		return k, err
	}
	defer m.Close()
	if k.calls, err = m.Initcalls(ctx); err != nil {
		return k, fmt.Errorf("the boot that lists the kernel's steps failed: %w", m.Explain(err))
	}
	return k, nil
}

// kernelSteps returns steps that cover the kernel's whole start, in order and with no starts.
func kernelSteps(calls []control.Initcall) []Span {
	// Some initcalls do nothing, so the least time of one is that of logging a line.
	logging := time.Duration(math.MaxInt64)
	for _, call := range calls {
		if call.Name != control.RunInit {
			logging = min(logging, call.End-call.Start)
		}
	}
	if logging == math.MaxInt64 {
		return nil
	}
	steps := []Span{{ID: "kernel before initcalls", Kind: kindKernel, Duration: calls[0].Start}}
	between := Span{ID: "kernel between initcalls", Kind: kindKernel}
	ids := numbering{}
	last := calls[0].Start
	for _, call := range calls {
		gap := max(call.Start-last-logging, 0)
		if call.Name == control.RunInit {
			return append(steps, between, Span{ID: "kernel after initcalls", Kind: kindKernel, Duration: gap})
		}
		step := Span{ID: ids.next("initcall " + call.Name), Kind: kindInitcall, Duration: call.End - call.Start - logging}
		if call.Name == "populate_rootfs" {
			step.ID, step.Kind = "unpack ramdisk", kindKernel
		}
		steps = append(steps, step)
		between.Duration += gap
		last = call.End
	}
	return append(steps, between)
}

// addKernelSteps puts the kernel's steps ahead of userspace's, laid end to end.
func (r *Report) addKernelSteps(calls []control.Initcall) {
	var rows []Span
	var now time.Duration
	brief := map[string]time.Duration{}
	for _, s := range kernelSteps(calls) {
		s.Start, s.Min, s.Max, s.Critical = now, s.Duration, s.Duration, true
		now = s.end()
		if s.Kind == kindInitcall && s.Duration < briefInitcall {
			brief[strings.TrimPrefix(s.ID, "initcall ")] = s.Duration
		} else {
			rows = append(rows, s)
		}
	}
	if len(brief) > 0 {
		r.BriefInitcalls = brief
	}
	summaries := len(slices.DeleteFunc(slices.Clone(r.Spans), func(s Span) bool { return !s.isSummary() }))
	r.Spans = slices.Insert(r.Spans, summaries, rows...)
}

// kernelTimes returns the time of each of the kernel's steps by its ID, the brief ones included.
func (r *Report) kernelTimes() map[string]time.Duration {
	times := map[string]time.Duration{}
	for name, d := range r.BriefInitcalls {
		times["initcall "+name] = d
	}
	for _, s := range r.Spans {
		if s.isKernelStep() {
			times[s.ID] = s.Duration
		}
	}
	return times
}

// kernelSuspects names the kernel's steps that have grown by a twentieth of what the kernel has, or more.
func kernelSuspects(report, baseline *Report) []string {
	now, then := report.kernelTimes(), baseline.kernelTimes()
	if len(then) == 0 {
		return nil
	}
	var grown []growth
	for _, id := range slices.Sorted(maps.Keys(now)) {
		was, known := then[id]
		grown = append(grown, newGrowth(Span{}, id, was, now[id], known))
	}
	kernel, _ := report.span(kernelID)
	was, _ := baseline.span(kernelID)
	return largest(grown, max((kernel.Duration-was.Duration)/20, 1), maxSuspects)
}

package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
	"github.com/zygoboot/zygoboot/internal/progress"
	"github.com/zygoboot/zygoboot/tools/internal/qemuhost"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// What is used where [Options] say nothing.
const (
	DefaultRuns    = 6
	DefaultTimeout = 5 * time.Minute
)

// Options say how to measure.
type Options struct {
	Overlay initramfs.Overlay
	Clock   Clock         // Instructions if empty
	Runs    int           // how many boots
	Timeout time.Duration // of each boot, on the host's clock
	Until   string        // the NAME=VALUE of a property that the boot goes on to; by default the target's ready
}

// complete fills in the defaults. Until is left empty if the boot ends with sys.boot_completed.
func (o Options) complete(ready string) (Options, error) {
	o.Clock, o.Runs, o.Timeout = cmp.Or(o.Clock, Instructions), cmp.Or(max(o.Runs, 0), DefaultRuns), cmp.Or(o.Timeout, DefaultTimeout)
	if o.Until = cmp.Or(o.Until, ready); o.Until == sysprop.BootCompleted {
		o.Until = ""
	}
	_, err := sysprop.ParseReady(o.Until)
	return o, err
}

// overlay returns the user's, with the properties that tell hostlink how the boot is measured.
func (o Options) overlay() initramfs.Overlay {
	overlay := o.Overlay
	overlay.Props = map[string]string{}
	if o.Clock == Instructions {
		overlay.Props[control.MeasuredProperty] = "1"
	}
	if o.Until != "" {
		overlay.Props[control.UntilProperty] = o.Until
	}
	maps.Copy(overlay.Props, o.Overlay.Props)
	return overlay
}

// A boot is what one run saw.
type boot struct {
	events    []control.Event
	processes []control.Process
	elapsed   time.Duration // on the host, from QEMU's start or the board's reboot
	until     string        // as in [Options]
	onDevice  bool
}

// Measure boots an image and reports on it.
func Measure(ctx context.Context, image *images.Image, o Options) (*Report, error) {
	t := image.Target
	o, err := o.complete(t.Ready)
	if err != nil {
		return nil, err
	}
	r := &Report{
		Version: formatVersion, Target: t.Name, Kernel: image.KernelRelease, Clock: o.Clock, Runs: o.Runs, Until: o.Until,
		Zygote: cmp.Or(o.Overlay.Props["ro.zygote"], t.Properties["ro.zygote"]),
	}
	if r.QEMU, err = qemuhost.Version(ctx, t.Arch); err != nil {
		return nil, err
	}
	if r.Sizes, err = sizes(image.Dir); err != nil {
		return nil, err
	}
	bootAll := bootSchedules
	if o.Clock == Wall {
		bootAll = bootInTurn
	}
	boots, kernel, err := bootAll(ctx, image, o)
	if err != nil {
		return nil, err
	}
	r.summarize(boots)
	r.nameStandalonePackages(t.Apps)
	r.addKernelSteps(kernel.calls)
	r.Build = kernel.build
	return r, nil
}

// bootInTurn boots an image as `zygoboot run` does, one run at a time.
func bootInTurn(ctx context.Context, image *images.Image, o Options) (boots []boot, kernel kernelTrace, err error) {
	spec, err := qemu.Prepare(ctx, image, qemu.Options{Overlay: o.overlay()})
	if err != nil {
		return nil, kernel, err
	}
	defer spec.Close()
	boots = make([]boot, o.Runs)
	for i := range boots {
		if boots[i], err = bootOnce(ctx, spec, o, i); err != nil {
			return nil, kernel, err
		}
	}
	kernel, err = traceKernel(ctx, image, o)
	return boots, kernel, err
}

func bootOnce(ctx context.Context, spec qemu.Spec, o Options, run int) (b boot, err error) {
	defer progress.Step(ctx, fmt.Sprintf("boot %d of %d", run+1, o.Runs))()
	ctx, cancel := vm.WithLimit(ctx, o.Timeout)
	defer cancel()
	start := time.Now()
	m, err := qemu.Start(spec)
	if err != nil {
		return b, err
	}
	defer m.Close()
	err = m.AwaitBoot(ctx)
	// A guest that is waiting for its condition holds its events back, so awaitReady has to ask for them.
	isWaiting := o.Until != "" && errors.Is(err, vm.ErrTimeout) && m.Responsive()
	if err != nil && !isWaiting {
		return b, fmt.Errorf("the boot did not complete: %w", err)
	}
	if b.until = o.Until; b.until != "" {
		if err := awaitReady(ctx, m, b.until); err != nil {
			return b, err
		}
	}
	b.elapsed, b.events = time.Since(start), m.Events()
	b.processes, err = m.Processes(ctx, true)
	return b, err
}

func sizes(dir string) ([]Size, error) {
	entries, err := os.ReadDir(dir)
	var list []Size
	for _, entry := range entries {
		if name := entry.Name(); name == "kernel" || strings.HasSuffix(name, ".img") {
			info, err := entry.Info()
			if err != nil {
				return nil, err
			}
			list = append(list, Size{name, info.Size()})
		}
	}
	return list, err
}

package bench

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"os"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/internal/progress"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// DefaultTimeout is how long a boot may take unless [Options] say otherwise.
const DefaultTimeout = 5 * time.Minute

// Options say how to measure.
type Options struct {
	Overlay initramfs.Overlay
	Clock   Clock         // Instructions if empty
	Runs    int           // by default 1 on the instruction clock and 5 on the wall's
	Timeout time.Duration // of each boot, on the host's clock
}

// A boot is what one run saw.
type boot struct {
	events    []qemu.Event
	processes []qemu.Process
	elapsed   time.Duration // on the host, from QEMU's start
}

// Measure boots an image and reports on it.
func Measure(ctx context.Context, image *images.Image, o Options) (*Report, error) {
	t := image.Target
	r := &Report{
		Version: formatVersion, Target: t.Name, Kernel: image.KernelRelease,
		Zygote: cmp.Or(o.Overlay.Props["ro.zygote"], t.Properties["ro.zygote"]),
		Clock:  cmp.Or(o.Clock, Instructions), Runs: max(o.Runs, 1),
	}
	if r.Clock == Wall && o.Runs < 1 {
		r.Runs = 5
	}
	var err error
	if r.QEMU, err = qemu.Version(ctx, t.Arch); err != nil {
		return nil, err
	}
	if r.Sizes, err = sizes(image.Dir); err != nil {
		return nil, err
	}

	overlay := o.Overlay
	if r.Clock == Instructions {
		overlay.Props = map[string]string{control.MeasuredProperty: "1"}
		maps.Copy(overlay.Props, o.Overlay.Props)
	}
	// A disk answers in the host's time, which would leak into the guest's.
	spec, err := qemu.Prepare(ctx, image, qemu.Options{Overlay: overlay, Diskless: r.Clock == Instructions})
	if err != nil {
		return nil, err
	}
	defer spec.Close()
	spec.InstructionClock = r.Clock == Instructions

	boots := make([]boot, r.Runs)
	for i := range boots {
		done := progress.Step(ctx, fmt.Sprintf("boot %d of %d", i+1, r.Runs))
		boots[i], err = bootOnce(ctx, spec, cmp.Or(o.Timeout, DefaultTimeout))
		done()
		if err != nil {
			return nil, fmt.Errorf("the boot did not complete: %w", err)
		}
	}
	r.summarize(boots)
	return r, nil
}

func bootOnce(ctx context.Context, spec qemu.Spec, limit time.Duration) (b boot, err error) {
	ctx, cancel := context.WithTimeoutCause(ctx, limit, fmt.Errorf("%w after %v", qemu.ErrTimeout, limit))
	defer cancel()
	start := time.Now()
	m, err := qemu.Start(spec)
	if err != nil {
		return b, err
	}
	defer m.Close()
	if err := m.AwaitBoot(ctx); err != nil {
		return b, err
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

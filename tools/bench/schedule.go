package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/internal/timeline"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// paddingStep takes the kernel about a sixth of a scheduler's tick to unpack.
const paddingStep = 512 << 10

// bootSchedules boots an image on the instruction clock: o.Runs times for the figures, and once for the kernel's steps.
func bootSchedules(ctx context.Context, image *images.Image, o Options) (boots []boot, kernel kernelTrace, err error) {
	// This boot takes no turn, or the last run would have the host's cores to itself and leave some idle.
	var tracing errgroup.Group
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	tracing.Go(func() (err error) {
		kernel, err = traceKernel(ctx, image, o)
		return err
	})
	if boots, err = bootPadded(ctx, image, o); err != nil {
		cancel() // a boot that fails explains itself better
	}
	err = cmp.Or(err, tracing.Wait())
	return boots, kernel, err
}

// bootPadded boots an image under o.Runs schedules.
//
// One image always boots alike, but the least change to it moves the
// scheduler's ticks, and a tick that falls badly gives a whole time slice to a
// process that the boot does not wait for. That luck is worth more than the
// regressions that are looked for. So each run pads the ramdisk to start init
// at another point between two ticks, and the fastest run counts.
func bootPadded(ctx context.Context, image *images.Image, o Options) ([]boot, error) {
	boots := make([]boot, o.Runs)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0)) // they cannot disturb one another
	for i := range boots {
		group.Go(func() error {
			spec, err := preparePadded(ctx, image, o.overlay(), i)
			if err != nil {
				return err
			}
			defer spec.Close()
			boots[i], err = bootOnce(ctx, spec, o, i)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	// The padding is no part of the image.
	for _, b := range boots[1:] {
		delay := b.initStart() - boots[0].initStart()
		for i := range b.events {
			b.events[i].Time -= delay
		}
	}
	return boots, nil
}

func (b boot) initStart() time.Duration { return timeline.Phases(b.events)[0].End }

func preparePadded(ctx context.Context, image *images.Image, overlay initramfs.Overlay, run int) (qemu.Spec, error) {
	padding, err := os.CreateTemp("", "zygoboot-padding-")
	if err != nil {
		return qemu.Spec{}, err
	}
	defer os.Remove(padding.Name())
	// Past a few ticks more padding adds nothing, so it starts again, a little further on.
	size := int64(run%16)*paddingStep + int64(run/16)*4096
	if err := errors.Join(ctx.Err(), padding.Truncate(size), padding.Close()); err != nil {
		return qemu.Spec{}, fmt.Errorf("padding the ramdisk: %w", err)
	}
	overlay.Files = append(slices.Clone(overlay.Files), initramfs.Copy{Source: padding.Name(), Path: "/.padding"})

	// A disk answers in the host's time, which would leak into the guest's.
	spec, err := qemu.Prepare(ctx, image, qemu.Options{Overlay: overlay, Diskless: true})
	spec.InstructionClock = true
	return spec, err
}

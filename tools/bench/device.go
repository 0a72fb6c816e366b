package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
	"github.com/zygoboot/zygoboot/internal/progress"
	"github.com/zygoboot/zygoboot/rc/printable"
	"github.com/zygoboot/zygoboot/tools/internal/adbclient"
	"github.com/zygoboot/zygoboot/tools/internal/timeline"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
)

// MeasureDevice reboots a running board through the stock adb, and reports on it by the wall clock.
// serial is as in adb -s, and target is the report's name for the system. Options.Overlay and Options.Clock do not apply.
func MeasureDevice(ctx context.Context, serial, target string, o Options) (*Report, error) {
	o.Clock = Wall
	o, err := o.complete("")
	if err != nil {
		return nil, err
	}
	r := &Report{Version: formatVersion, Target: printable.String(target), Device: printable.String(serial), Clock: Wall, Runs: o.Runs, Until: o.Until}
	d := device{adbclient.Device{Serial: serial}, o}
	if err := d.check(ctx); err != nil {
		return nil, err
	}
	boots := make([]boot, o.Runs)
	for i := range boots {
		if boots[i], err = d.bootOnce(ctx, i); err != nil {
			return nil, err
		}
	}
	r.summarize(boots)
	return r, d.describe(ctx, r)
}

type device struct {
	adbclient.Device
	options Options
}

// check refuses a board that cannot be measured, before it is rebooted.
func (d device) check(ctx context.Context) error {
	ctx, cancel := vm.WithLimit(ctx, d.options.Timeout)
	defer cancel()
	if err := d.Connect(ctx); err != nil {
		return err
	}
	if _, err := d.events(ctx); err != nil {
		return fmt.Errorf("the board's events cannot be read; it must run a zygoboot system whose adb is root, as a userdebug one's is: %w", err)
	}
	return nil
}

// describe fills in what the board has booted.
func (d device) describe(ctx context.Context, r *Report) error {
	ctx, cancel := vm.WithLimit(ctx, d.options.Timeout)
	defer cancel()
	r.Build = &Build{}
	for command, field := range map[string]*string{
		"cat /proc/sys/kernel/osrelease": &r.Kernel, "getprop ro.zygote": &r.Zygote, "cat /proc/cmdline": &r.Build.Cmdline,
	} {
		said, err := d.Shell(ctx, command)
		if err != nil {
			return err
		}
		*field = printable.String(strings.TrimSpace(said))
	}
	return nil
}

func (d device) bootOnce(ctx context.Context, run int) (b boot, err error) {
	defer progress.Step(ctx, fmt.Sprintf("reboot %d of %d", run+1, d.options.Runs))()
	ctx, cancel := vm.WithLimit(ctx, d.options.Timeout)
	defer cancel()
	b = boot{until: d.options.Until, onDevice: true}
	old, err := d.BootID(ctx)
	if err != nil {
		return b, err
	}
	start := time.Now()
	if err := d.StartReboot(ctx); err != nil {
		return b, err
	}
	if err := d.await(ctx, old, sysprop.BootCompleted); err != nil {
		return b, fmt.Errorf("the boot did not complete: %w", err)
	}
	if b.until != "" {
		if err := d.await(ctx, old, b.until); err != nil {
			return b, d.explain(ctx, b, err)
		}
	}
	kernelStart, err := d.kernelStart(ctx)
	if err != nil {
		return b, err
	}
	if b.events, err = d.wholeEvents(ctx); err != nil {
		return b, err
	}
	if _, came := b.readyEvent(); b.until != "" && !came {
		return b, b.notReady(errors.New("the property has that value, but init has no time for it"))
	}
	// adb comes back some time after the board is ready, so the moment is taken from the board's clock.
	b.elapsed = kernelStart.Sub(start) + b.end()
	return b, nil
}

func (d device) await(ctx context.Context, oldBoot, condition string) error {
	c, err := sysprop.ParseReady(condition)
	if err != nil {
		return err
	}
	return d.AwaitNewBoot(ctx, oldBoot, c)
}

// explain says what a board was running when the time for its condition ran out.
func (d device) explain(ctx context.Context, b boot, why error) error {
	if errors.Is(why, context.Canceled) {
		return why
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), inquiry)
	defer cancel()
	b.events, _ = d.events(ctx) // without them the explanation is only shorter
	return b.notReady(why)
}

// kernelStart returns when the board's clock was at zero, on the host's clock.
func (d device) kernelStart(ctx context.Context) (time.Time, error) {
	said, err := d.Shell(ctx, "cat /proc/uptime")
	now := time.Now()
	if err != nil {
		return now, err
	}
	seconds, _, _ := strings.Cut(said, " ")
	uptime, err := time.ParseDuration(seconds + "s")
	if err != nil {
		return now, fmt.Errorf("the board's /proc/uptime is %q", said)
	}
	return now.Add(-uptime), nil
}

// wholeEvents returns the events once init has written all that a report needs.
func (d device) wholeEvents(ctx context.Context) ([]control.Event, error) {
	needsProperties := d.options.Until != ""
	if needsProperties {
		if _, err := d.Shell(ctx, "setprop "+control.LogProperties+" 1"); err != nil {
			return nil, err
		}
	}
	for deadline := time.Now().Add(inquiry); ; time.Sleep(100 * time.Millisecond) {
		events, err := d.events(ctx)
		completed := timeline.Phases(events) != nil
		switch {
		case err != nil:
			return nil, err
		case completed && (!needsProperties || slices.ContainsFunc(events, isLogEnd)):
			return events, nil
		case time.Now().Before(deadline):
		case completed:
			return nil, errors.New("the board's init does not record when properties change; flash a system that this zygoboot has built")
		default:
			return nil, fmt.Errorf("the board's %s does not say when the boot completed", control.EventLog)
		}
	}
}

func (d device) events(ctx context.Context) (events []control.Event, err error) {
	log, err := d.Shell(ctx, "cat "+control.EventLog)
	for line := range strings.Lines(log) {
		if e, err := control.ParseEvent(line); err == nil { // any system process can write to the log
			events = append(events, e)
		}
	}
	if len(events) == 0 {
		return nil, cmp.Or(err, fmt.Errorf("%s has no events", control.EventLog))
	}
	return events, err
}

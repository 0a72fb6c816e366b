// Package fastboot sends a build's boot images to a device, through the stock client.
//
//	device := fastboot.Device{Serial: "tcp:192.0.2.1:5554", Output: os.Stderr}
//	err := device.Flash(ctx, "out/phone")
package fastboot

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/bootimg/avb"
	"github.com/zygoboot/zygoboot/internal/distro"
	"github.com/zygoboot/zygoboot/internal/section"
)

// A Device is in its bootloader.
type Device struct {
	Serial string        // as in fastboot -s: a serial number, or tcp:HOST:PORT; empty for the only device on USB
	Wait   time.Duration // for the device to answer at all, where the client would wait for ever; by default 15 s
	Output io.Writer     // takes the client's progress
}

// Product asks the device what it is.
func (d Device) Product(ctx context.Context) (string, error) {
	wait := cmp.Or(d.Wait, 15*time.Second)
	limited, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	var out strings.Builder
	d.Output = &out
	err := d.run(limited, "getvar", "product")
	switch {
	case err != nil && ctx.Err() == nil && limited.Err() != nil:
		return "", fmt.Errorf("no fastboot device answered within %v; `adb reboot bootloader` gets one there, and `fastboot devices` lists them", wait)
	case err != nil:
		return "", fmt.Errorf("%w\n%s", err, strings.TrimSpace(out.String()))
	}
	for line := range strings.Lines(out.String()) {
		if product, ok := strings.CutPrefix(line, "product:"); ok {
			return strings.TrimSpace(product), nil
		}
	}
	return "", nil // the variable is optional
}

// A Plan is what [Device.Flash] would do.
type Plan struct {
	Partitions []string // each is written from NAME.img
	Warning    string   // if the images have no device tree
}

// NewPlan checks the boot images in dir. A vendor_boot.img without a device tree is left
// out: the device's own holds the tree that its bootloader needs to start any kernel.
func NewPlan(dir string) (Plan, error) {
	plan := Plan{Partitions: []string{"boot"}}
	boot, err := bootimg.Open(filepath.Join(dir, "boot.img"))
	if err != nil {
		return Plan{}, err
	}
	defer boot.Close()
	if boot.Version >= 3 {
		vendor, err := bootimg.Open(filepath.Join(dir, "vendor_boot.img"))
		if err != nil {
			return Plan{}, err
		}
		defer vendor.Close()
		if section.Size(vendor.Parts[bootimg.DTB]) == 0 {
			plan.Warning = "vendor_boot.img has no device tree, so the device keeps its own vendor_boot, " +
				"and this target's vendor_cmdline and bootconfig do not reach it; device_tree in its boot_image block adds a tree"
		} else {
			plan.Partitions = append(plan.Partitions, "vendor_boot")
		}
	}
	// A build that signs boot.img writes vbmeta.img too. One that lies beside an unsigned image is not the build's.
	if file := boot.Source.File; avb.ReadFooter(file, file.Size()-avb.FooterSize) != nil {
		plan.Partitions = append(plan.Partitions, "vbmeta")
		if plan.Warning != "" {
			plan.Warning += ". Do not lock the device until then: its own vendor_boot does not match vbmeta.img, so it would not boot"
		}
	}
	return plan, nil
}

// Flash writes the boot images in dir to their partitions.
func (d Device) Flash(ctx context.Context, dir string) error {
	plan, err := NewPlan(dir)
	if err != nil {
		return err
	}
	var args []string
	for _, name := range plan.Partitions {
		args = append(args, "flash", name, imagePath(dir, name))
	}
	return d.run(ctx, args...)
}

// Boot starts dir's boot.img once, and writes nothing.
func (d Device) Boot(ctx context.Context, dir string) error {
	// The client would take a file that is no boot image for a kernel.
	if _, err := NewPlan(dir); err != nil {
		return err
	}
	return d.run(ctx, "boot", imagePath(dir, "boot"))
}

// imagePath never starts with a dash.
func imagePath(dir, partition string) string {
	if !filepath.IsAbs(dir) {
		dir = "./" + dir
	}
	return dir + "/" + partition + ".img"
}

func (d Device) run(ctx context.Context, args ...string) error {
	verb := args[0]
	if d.Serial != "" {
		args = append([]string{"-s", d.Serial}, args...)
	}
	cmd := exec.CommandContext(ctx, "fastboot", args...)
	// The delay is for a wrapper's child that holds the output open. A short one would fail a good flash on a busy host.
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = d.Output, d.Output, 30*time.Second
	switch err := cmd.Run(); {
	case errors.Is(err, exec.ErrNotFound):
		return errors.New("fastboot is not installed; " + distro.Install("it", "fastboot"))
	case err != nil:
		return fmt.Errorf("fastboot %s: %w", verb, cmp.Or(context.Cause(ctx), err))
	}
	return nil
}

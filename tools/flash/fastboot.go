package flash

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
	"github.com/zygoboot/zygoboot/internal/section"
)

// Fastboot is a device in its bootloader, reached through the stock client.
type Fastboot struct {
	Serial string        // as in fastboot -s: a serial number, or tcp:HOST:PORT; empty for the only device on USB
	Wait   time.Duration // for the device to answer at all, where the client would wait for ever; by default 15 s
	Output io.Writer     // takes the client's progress
}

// Product asks the device what it is.
func (f Fastboot) Product(ctx context.Context) (string, error) {
	wait := cmp.Or(f.Wait, 15*time.Second)
	limited, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	var out strings.Builder
	f.Output = &out
	err := f.run(limited, "getvar", "product")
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

// Partitions names those that the boot images in dir go to, each from NAME.img.
// A vendor_boot.img without a device tree is not among them: the device's own holds
// the tree that its bootloader needs to start any kernel.
func Partitions(dir string) ([]string, error) {
	plan, err := PlanFastboot(dir)
	return plan.Partitions, err
}

// A FastbootPlan is what [Fastboot.Flash] would do.
type FastbootPlan struct {
	Partitions []string
	Warning    string // if the images have no device tree
}

// PlanFastboot checks the boot images in dir.
func PlanFastboot(dir string) (FastbootPlan, error) {
	plan := FastbootPlan{Partitions: []string{"boot"}}
	boot, err := bootimg.Open(filepath.Join(dir, "boot.img"))
	if err != nil {
		return FastbootPlan{}, err
	}
	defer boot.Close()
	if boot.Version < 3 {
		return plan, nil
	}
	vendor, err := bootimg.Open(filepath.Join(dir, "vendor_boot.img"))
	if err != nil {
		return FastbootPlan{}, err
	}
	defer vendor.Close()
	if section.Size(vendor.Parts[bootimg.DTB]) == 0 {
		plan.Warning = "vendor_boot.img has no device tree, so the device keeps its own vendor_boot, " +
			"and this target's vendor_cmdline and bootconfig do not reach it; device_tree in its boot_image block adds a tree"
	} else {
		plan.Partitions = append(plan.Partitions, "vendor_boot")
	}
	return plan, nil
}

// Flash writes the boot images in dir to their partitions.
func (f Fastboot) Flash(ctx context.Context, dir string) error {
	partitions, err := Partitions(dir)
	if err != nil {
		return err
	}
	var args []string
	for _, name := range partitions {
		args = append(args, "flash", name, imagePath(dir, name))
	}
	return f.run(ctx, args...)
}

// Boot starts dir's boot.img once, and writes nothing.
func (f Fastboot) Boot(ctx context.Context, dir string) error {
	// The client would take a file that is no boot image for a kernel.
	if _, err := Partitions(dir); err != nil {
		return err
	}
	return f.run(ctx, "boot", imagePath(dir, "boot"))
}

// imagePath never starts with a dash.
func imagePath(dir, partition string) string {
	if !filepath.IsAbs(dir) {
		dir = "./" + dir
	}
	return dir + "/" + partition + ".img"
}

func (f Fastboot) run(ctx context.Context, args ...string) error {
	verb := args[0]
	if f.Serial != "" {
		args = append([]string{"-s", f.Serial}, args...)
	}
	cmd := exec.CommandContext(ctx, "fastboot", args...)
	// The delay is for a wrapper's child that holds the output open. A short one would fail a good flash on a busy host.
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = f.Output, f.Output, 30*time.Second
	switch err := cmd.Run(); {
	case errors.Is(err, exec.ErrNotFound):
		return errors.New("fastboot is not installed; `sudo apt install fastboot` installs it")
	case err != nil:
		return fmt.Errorf("fastboot %s: %w", verb, cmp.Or(context.Cause(ctx), err))
	}
	return nil
}

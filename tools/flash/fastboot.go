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
func Partitions(dir string) ([]string, error) {
	partitions := []string{"boot"}
	for i := 0; i < len(partitions); i++ {
		img, err := bootimg.Open(filepath.Join(dir, partitions[i]+".img"))
		if err != nil {
			return nil, err
		}
		img.Close()
		if i == 0 && img.Version >= 3 {
			partitions = append(partitions, "vendor_boot")
		}
	}
	return partitions, nil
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

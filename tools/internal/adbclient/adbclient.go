// Package adbclient drives one device through the stock adb.
//
//	device := adbclient.Device{Serial: "192.0.2.1:5555"}
//	err := device.Connect(ctx)
//	model, err := device.Shell(ctx, "getprop ro.product.model")
//	err = device.Reboot(ctx, sysprop.Condition{Name: "sys.boot_completed", Value: "1"})
//
// Only its context limits how long a call waits.
package adbclient

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os/exec"
	"strconv"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/internal/distro"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
)

// ErrNotInstalled says that there is no adb to run.
var ErrNotInstalled = errors.New("adb is not installed")

const (
	// answerWithin ends one try. A board that resets does not close its connections, so adb would wait on them for ever.
	answerWithin = 15 * time.Second
	betweenTries = 250 * time.Millisecond
)

// A Device is a running system with adbd.
type Device struct {
	Serial string // as in adb -s: a serial number, or HOST:PORT; empty leaves the choice to adb
}

// Command returns adb with the arguments, aimed at the device. It is for callers that stream its input or output.
func (d Device) Command(ctx context.Context, args ...string) *exec.Cmd {
	if d.Serial != "" {
		args = append([]string{"-s", d.Serial}, args...)
	}
	cmd := exec.CommandContext(ctx, "adb", args...)
	cmd.WaitDelay = 5 * time.Second // for a wrapper's child that holds the output open
	return cmd
}

// Run runs adb and returns its standard output. An error holds what adb said, and wraps its [exec.ExitError].
func (d Device) Run(ctx context.Context, verb string, args ...string) (string, error) {
	var stdout, stderr strings.Builder
	cmd := d.Command(ctx, append([]string{verb}, args...)...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	err := cmd.Run()
	switch {
	case err == nil:
		return stdout.String(), nil
	case errors.Is(err, exec.ErrNotFound):
		return "", fmt.Errorf("%w; %s", ErrNotInstalled, distro.Install("it", "adb"))
	case ctx.Err() != nil:
		return stdout.String(), fmt.Errorf("adb %s: %w", verb, context.Cause(ctx))
	}
	said := strings.TrimSpace(cmp.Or(stderr.String(), stdout.String()))
	return stdout.String(), fmt.Errorf("adb %s: %s (%w)", verb, said, err)
}

// Shell runs a command line on the device, and returns its standard output. A status other than 0 is an error.
func (d Device) Shell(ctx context.Context, command string) (string, error) {
	return d.Run(ctx, "shell", command)
}

// Quote makes a text one word of a command line.
func Quote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

// Connect checks that the device answers. If its serial is HOST:PORT, adb connects to it first.
func (d Device) Connect(ctx context.Context) error {
	_, err := d.BootID(ctx)
	if err == nil || !d.isOnNetwork() || errors.Is(err, ErrNotInstalled) {
		return err
	}
	if err := d.reconnect(ctx); err != nil {
		return err
	}
	_, err = d.BootID(ctx)
	return err
}

func (d Device) isOnNetwork() bool {
	_, port, _ := net.SplitHostPort(d.Serial)
	_, err := strconv.ParseUint(port, 10, 16)
	return err == nil && !strings.HasPrefix(d.Serial, "-")
}

// reconnect first drops what adb knows of the device, since adb calls a dead connection "already connected".
func (d Device) reconnect(ctx context.Context) error {
	_, _ = d.try(ctx, "disconnect", d.Serial) // it fails if there was no connection
	said, err := d.try(ctx, "connect", d.Serial)
	// adb's status is 0 even when it could not connect.
	if err == nil && !strings.Contains(said, "connected to ") {
		return fmt.Errorf("adb connect: %s", strings.TrimSpace(said))
	}
	return err
}

// try is Run for what a device answers at once, if it is there.
func (d Device) try(ctx context.Context, verb string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, answerWithin, fmt.Errorf("no answer within %v", answerWithin))
	defer cancel()
	return d.Run(ctx, verb, args...)
}

const printBootID = "cat /proc/sys/kernel/random/boot_id"

// BootID returns a text that is different in each boot.
func (d Device) BootID(ctx context.Context) (string, error) {
	id, err := d.try(ctx, "shell", printBootID)
	return strings.TrimSpace(id), err
}

// Reboot restarts the device, and waits until the condition holds in a new boot.
func (d Device) Reboot(ctx context.Context, ready sysprop.Condition) error {
	old, err := d.BootID(ctx)
	if err != nil {
		return err
	}
	if err := d.StartReboot(ctx); err != nil {
		return err
	}
	return d.AwaitNewBoot(ctx, old, ready)
}

// StartReboot asks the device to restart, and does not wait for it to come back.
func (d Device) StartReboot(ctx context.Context) error {
	// adb may fail or hang as the device goes away, so only the device's own refusal counts.
	said, _ := d.try(ctx, "reboot")
	if strings.Contains(said, "failed") {
		return fmt.Errorf("adb reboot: %s", strings.TrimSpace(said))
	}
	return context.Cause(ctx)
}

// AwaitNewBoot waits until the condition holds in a boot whose [Device.BootID] is not old.
// It connects again as often as it must. If the context ends first, the error says what was last seen.
func (d Device) AwaitNewBoot(ctx context.Context, old string, ready sysprop.Condition) error {
	last := "the device has not answered"
	for {
		// One command reads both, so that they are of the same boot.
		said, err := d.try(ctx, "shell", printBootID+" && getprop "+Quote(ready.Name))
		id, value, _ := strings.Cut(strings.TrimSuffix(said, "\n"), "\n")
		switch {
		case ctx.Err() != nil:
		case err != nil:
			last = fmt.Sprintf("the device has not come back: %v", err)
			if d.isOnNetwork() && d.reconnect(ctx) == nil {
				last = "the device has come back, but runs no command: " + err.Error()
			}
		case id == old:
			last = "the device has not rebooted"
		case value != ready.Value:
			last = fmt.Sprintf("the device has rebooted, but %s is %q and not %q", ready.Name, value, ready.Value)
		default:
			return nil
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("%w; %s", context.Cause(ctx), last)
		case <-time.After(betweenTries):
		}
	}
}

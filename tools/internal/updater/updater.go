// Package updater sends an update to a board through adb, and waits for the board's verdict.
//
//	slot, err := updater.Send(ctx, "v2.zip", adbclient.Device{Serial: "192.0.2.1:5555"}, options)
package updater

import (
	"archive/zip"
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/internal/control/ota"
	"github.com/zygoboot/zygoboot/internal/control/payload"
	"github.com/zygoboot/zygoboot/internal/control/slots"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
	"github.com/zygoboot/zygoboot/tools/internal/adbclient"
)

// Options are those of one update. Both functions must be set.
type Options struct {
	AllowDowngrade bool
	Progress       func(stage string, done, total int64)
	Note           func(line string)
}

const (
	client = "update_engine_client"

	// longestSilence is how long a board may neither take bytes nor report progress.
	longestSilence = 5 * time.Minute
	// eachBoot is allowed for shutting down, the firmware and the loader, on top of a try's own time.
	eachBoot = 3 * time.Minute
)

// Send installs the update in that zip. It returns nil only once the new system is marked good.
func Send(ctx context.Context, path string, device adbclient.Device, o Options) (slots.Slot, error) {
	archive, err := zip.OpenReader(path)
	if errors.Is(err, zip.ErrFormat) {
		return 0, fmt.Errorf("%s is not an update's zip, or is damaged or cut short", path)
	} else if err != nil {
		return 0, err
	}
	defer archive.Close()
	file := findPayload(archive)
	if file == nil {
		return 0, fmt.Errorf("%s has no %s, so it is no update; `zygoboot ota` writes one", path, ota.PayloadName)
	}
	device.Serial = cmp.Or(device.Serial, os.Getenv("ANDROID_SERIAL")) // so that it can connect again
	if err := device.Connect(ctx); err != nil {
		return 0, err
	}
	before, err := report(ctx, device)
	if err != nil {
		return 0, err
	}
	boot, err := device.BootID(ctx)
	if err != nil {
		return 0, err
	}
	if err := install(ctx, device, file, o); err != nil {
		return 0, fmt.Errorf("%s is not installed: %w", path, err)
	}

	// The board has checked the signature, so the description can be believed now.
	description, err := describe(file)
	if err != nil {
		return 0, err
	}
	o.Note(fmt.Sprintf("rebooting, and waiting for %s", description.Ready))
	if err := device.StartReboot(ctx); err != nil {
		return 0, fmt.Errorf("the update is installed, and the next boot tries it, but: %w", err)
	}
	slot := before.Slot.Other()
	return slot, awaitVerdict(ctx, device, boot, slot, description)
}

func findPayload(archive *zip.ReadCloser) *zip.File {
	for _, file := range archive.File {
		if file.Name == ota.PayloadName {
			return file
		}
	}
	return nil
}

func describe(file *zip.File) (d ota.Description, err error) {
	content, err := file.Open()
	if err != nil {
		return d, err
	}
	defer content.Close()
	metadata, err := payload.ReadMetadata(content)
	if err != nil {
		return d, err
	}
	manifest, err := metadata.Manifest()
	if err != nil {
		return d, err
	}
	return ota.Describe(manifest)
}

func report(ctx context.Context, device adbclient.Device) (ota.Report, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, time.Minute, errors.New("the board has not answered for a minute"))
	defer cancel()
	text, err := device.Shell(ctx, "[ ! -e "+ota.KeyFile+" ] || "+client+" --status")
	if err != nil {
		return ota.Report{}, err
	}
	if text == "" {
		return ota.Report{}, errors.New("the board takes no updates, for its target had no update block; `zygoboot flash --keep-data` gives its card slots")
	}
	return ota.ParseReport(text)
}

// install streams the payload to the board's client.
func install(ctx context.Context, device adbclient.Device, file *zip.File, o Options) error {
	content, err := file.Open()
	if err != nil {
		return err
	}
	defer content.Close()
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	silence := time.AfterFunc(longestSilence, func() { cancel(fmt.Errorf("the board has not answered for %v", longestSilence)) })
	defer silence.Stop()

	command := client + " -"
	if o.AllowDowngrade {
		command += " --allow-downgrade"
	}
	cmd := device.Command(ctx, "shell", "-T", command)
	var said strings.Builder
	cmd.Stdin, cmd.Stderr = livelyReader{content, silence}, &said
	output, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	size := int64(file.UncompressedSize64)
	for lines := bufio.NewScanner(output); lines.Scan(); {
		silence.Reset(longestSilence)
		var stage string
		var percent int64
		if _, err := fmt.Sscanf(lines.Text(), "%s %d%%", &stage, &percent); err == nil {
			o.Progress(stage, (size*percent+99)/100, max(size, 1))
		}
	}
	err = cmd.Wait()
	switch reason := strings.TrimPrefix(strings.TrimSpace(said.String()), client+": "); {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case reason != "":
		return errors.New(reason)
	}
	return fmt.Errorf("the connection to the board was lost: %w", err)
}

// A livelyReader puts off a timer whenever it is read.
type livelyReader struct {
	from    io.Reader
	silence *time.Timer
}

func (r livelyReader) Read(data []byte) (int, error) {
	r.silence.Reset(longestSilence)
	n, err := r.from.Read(data)
	if errors.Is(err, zip.ErrChecksum) {
		err = io.EOF // the board judges the bytes, and by more than a CRC
	}
	return n, err
}

// awaitVerdict waits for a boot other than the old one to settle, and returns nil if that runs the slot.
func awaitVerdict(ctx context.Context, device adbclient.Device, oldBoot string, slot slots.Slot, d ota.Description) error {
	patience := time.Duration(d.Tries)*(d.Timeout+eachBoot) + eachBoot
	waiting, cancel := context.WithTimeoutCause(ctx, patience, fmt.Errorf("the board gave no verdict within %v", patience))
	defer cancel()
	if err := device.AwaitNewBoot(waiting, oldBoot, sysprop.Condition{Name: ota.SettledProperty, Value: "1"}); err != nil {
		return err
	}
	after, err := report(ctx, device)
	switch {
	case err != nil:
		return err
	case after.State == ota.RolledBack:
		return fmt.Errorf("the new system failed, and the board rolled back to slot %v: %s", after.Slot, after.Rollback)
	case after.Slot != slot:
		return fmt.Errorf("the board's loader did not start the new system, and slot %v still runs", after.Slot)
	case after.State != ota.Good:
		return fmt.Errorf("the new system runs, but its state is %s", after.State)
	}
	return nil
}

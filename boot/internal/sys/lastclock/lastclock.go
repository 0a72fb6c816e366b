// Package lastclock keeps the clock of a board that has no battery from starting in the past.
//
//	last, err := lastclock.Load(lastclock.File)
//	err = lastclock.Advance(last)
//
// init moves the clock forward before it starts the services, and netd saves it.
package lastclock

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/durable"
)

const (
	// File has a line with its version, and one with the seconds since 1970.
	File = "/data/misc/netd/clock"
	// BuildProperty is the time of the build, in seconds since 1970. Only an image with netd has it.
	BuildProperty = "ro.clock.earliest"

	version = 1
	format  = "version %d\n%d\n"
)

var errVersion = errors.New("it is from a later release, and is left as it is")

// Earliest returns the latest time that a boot's properties show to have passed: that at which the
// image was built, or its card flashed.
func Earliest(getprop func(name string) string) time.Time {
	flashed := flashedAt(getprop("ro.boot.boot_part_uuid"))
	return time.Unix(max(flashed, Built(getprop).Unix(), secondsOf(getprop("ro.boot.clock.earliest"))), 0)
}

// Built returns the time that the image states for its build. Unlike Earliest, it does not depend on a host's clock.
func Built(getprop func(name string) string) time.Time {
	return time.Unix(max(secondsOf(getprop(BuildProperty)), secondsOf(getprop("ro.build.date.utc"))), 0)
}

// secondsOf returns 0 for what is no number.
func secondsOf(text string) int64 {
	seconds, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		return 0
	}
	return seconds
}

// flashedAt returns the seconds in a UUID of version 7, such as flash gives to a card, and 0 for any other.
func flashedAt(uuid string) int64 {
	fields := strings.Split(uuid, "-")
	if len(fields) != 5 || !strings.HasPrefix(fields[2], "7") {
		return 0
	}
	milliseconds, err := strconv.ParseInt(fields[0]+fields[1], 16, 64)
	if err != nil {
		return 0
	}
	return milliseconds / 1000
}

// Advance sets the clock to t, unless it is past that.
func Advance(t time.Time) error {
	if !time.Now().Before(t) {
		return nil
	}
	return Set(t)
}

// Set sets the clock.
func Set(t time.Time) error {
	spec, err := unix.TimeToTimespec(t)
	if err == nil {
		err = unix.ClockSettime(unix.CLOCK_REALTIME, &spec)
	}
	if err != nil {
		return fmt.Errorf("set the clock to %s: %w", t.UTC().Format(time.DateTime), err)
	}
	return nil
}

// Load returns the time that was last saved, or the zero time if none was.
func Load(path string) (time.Time, error) {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return time.Time{}, nil
	} else if err != nil {
		return time.Time{}, err
	}
	var found int
	var seconds int64
	_, err = fmt.Sscanf(string(data), format, &found, &seconds)
	switch {
	case found > version:
		return time.Time{}, fmt.Errorf("%s has version %d: %w", path, found, errVersion)
	case err != nil:
		return time.Time{}, fmt.Errorf("%s is damaged: %w", path, err)
	}
	return time.Unix(seconds, 0), nil
}

// Save stores t, rounded up so that the next boot does not start before it.
func Save(path string, t time.Time) error {
	if _, err := Load(path); errors.Is(err, errVersion) {
		return err
	}
	return durable.WriteFile(path, fmt.Appendf(nil, format, version, t.Unix()+1), 0o600)
}

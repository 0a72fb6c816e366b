package logwire

import (
	"time"

	"golang.org/x/sys/unix"
)

// BootTime returns when the kernel's monotonic clock was zero, by the wall clock as it is set now.
func BootTime() time.Time {
	var ts unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &ts) // fails only for an unknown clock
	return time.Now().Round(0).Add(-time.Duration(ts.Nano()))
}

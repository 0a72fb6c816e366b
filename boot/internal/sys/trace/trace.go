// Package trace records the events of a boot.
//
//	defer trace.Span(control.Preload, "zygote", "")()
//
// Events are appended to a file in /dev, so recording one never waits for a
// reader and leaves no descriptor open for a zygote's child to inherit.
package trace

import (
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/control"
)

// maxLog stops a service that restarts for days from filling memory.
const maxLog = 4 << 20

// Now returns the time since the kernel started.
func Now() time.Duration {
	var ts unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_BOOTTIME, &ts) // fails only for an unknown clock
	return time.Duration(ts.Nano())
}

// Record appends e to the log, with the present time and this process's id
// where it has none. Only root and group system may; others' events are dropped.
func Record(e control.Event) {
	if e.Time == 0 {
		e.Time = Now()
	}
	if e.PID == 0 {
		e.PID = unix.Getpid()
	}
	fd, err := unix.Open(control.EventLog, unix.O_WRONLY|unix.O_APPEND|unix.O_CLOEXEC, 0)
	if err != nil {
		return
	}
	defer unix.Close(fd)
	size, err := unix.Seek(fd, 0, unix.SEEK_END)
	if err == nil && (size < maxLog || e.Kind == control.Fatal || e.Kind == control.Shutdown) {
		_, _ = unix.Write(fd, e.AppendLine(nil)) // a boot does not fail for its trace
	}
}

// Span records the start of a span and returns the function that ends it.
func Span(kind control.Kind, name, detail string) (end func()) {
	Record(control.Event{Phase: control.Begin, Kind: kind, Name: name, Detail: detail})
	return func() { Record(control.Event{Phase: control.End, Kind: kind, Name: name}) }
}

// Past records a span that has ended.
func Past(kind control.Kind, name, detail string, start, end time.Duration) {
	Record(control.Event{Time: start, Phase: control.Begin, Kind: kind, Name: name, Detail: detail})
	Record(control.Event{Time: end, Phase: control.End, Kind: kind, Name: name})
}

// Mark records an instant.
func Mark(kind control.Kind, name, detail string) {
	Record(control.Event{Phase: control.Instant, Kind: kind, Name: name, Detail: detail})
}

// Ready ends the span that init began when it started this process as the named service.
func Ready(service string) {
	Record(control.Event{Phase: control.End, Kind: control.Service, Name: service})
}

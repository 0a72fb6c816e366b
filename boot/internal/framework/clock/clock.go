// Package clock serves what shows the time of day.
//
//	err := clock.EveryMinute(func() { fmt.Println(clock.Now().Format("15:04")) })
package clock

import (
	"errors"
	"os"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/property"
)

// Now returns the time in the zone that persist.sys.timezone names, or else in UTC.
func Now() time.Time {
	zone, err := time.LoadLocation(property.Get("persist.sys.timezone"))
	if err != nil {
		zone = time.UTC
	}
	return time.Now().In(zone)
}

// EveryMinute calls tick, on a goroutine of its own, whenever a minute begins and
// whenever the clock is set, as it is in a resumed machine. It does so for good.
func EveryMinute(tick func()) error {
	fd, err := unix.TimerfdCreate(unix.CLOCK_REALTIME, unix.TFD_CLOEXEC|unix.TFD_NONBLOCK)
	if err != nil {
		return os.NewSyscallError("timerfd_create", err)
	}
	timer := os.NewFile(uintptr(fd), "timerfd")
	arm := func() error {
		next := unix.ItimerSpec{Value: unix.NsecToTimespec(time.Now().Truncate(time.Minute).Add(time.Minute).UnixNano())}
		return unix.TimerfdSettime(fd, unix.TFD_TIMER_ABSTIME|unix.TFD_TIMER_CANCEL_ON_SET, &next, nil)
	}
	if err := arm(); err != nil {
		return errors.Join(os.NewSyscallError("timerfd_settime", err), timer.Close())
	}
	go func() {
		var expirations [8]byte
		for {
			if _, err := timer.Read(expirations[:]); err != nil && !errors.Is(err, unix.ECANCELED) {
				return
			}
			_ = arm() // it fails only to say that the clock has been set again, and is then armed all the same
			tick()
		}
	}()
	return nil
}

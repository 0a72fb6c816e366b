package netd

import (
	"os"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/lastclock"
	"github.com/zygoboot/zygoboot/boot/property"
)

const (
	// maxSlew is the largest error that is made up by changing the clock's pace. The
	// kernel makes up 0.5 ms in a second, so it has finished by the next poll.
	maxSlew = 400 * time.Millisecond
	// savePeriod is how far back a power cut can set the clock.
	savePeriod = 10 * time.Minute
	// dataReady is true once init has read the saved time, which must not be overwritten before.
	dataReady = "ro.persistent_properties.ready"
)

// adjustClock moves the clock by what a server has shown its error to be.
func adjustClock(server string, offset time.Duration) error {
	slew := unix.Timex{Modes: unix.ADJ_OFFSET_SINGLESHOT}
	if offset.Abs() <= maxSlew {
		setLong(&slew.Offset, offset.Microseconds())
	} else {
		if err := lastclock.Set(time.Now().Add(offset)); err != nil {
			return err
		}
		logger.Infof("moved the clock by %v, as %s says", offset.Round(time.Millisecond), server)
		saveClock()
	}
	// The second call marks the clock as right, on which the kernel copies it to the hardware's, if there is one.
	for _, request := range []unix.Timex{slew, {Modes: unix.ADJ_STATUS | unix.ADJ_MAXERROR}} {
		if _, err := unix.Adjtimex(&request); err != nil {
			return os.NewSyscallError("adjtimex", err)
		}
	}
	if property.Get("net.time") != "synced" {
		setProperty("net.time", "synced")
	}
	return nil
}

// setLong sets a field whose size is that of C's long.
func setLong[T int32 | int64](field *T, value int64) { *field = T(value) }

func saveClockOften() {
	// This keeps the first write out of the boot's way.
	property.Wait("sys.boot_completed", "1", savePeriod)
	for {
		saveClock()
		time.Sleep(savePeriod)
	}
}

var saving sync.Mutex

func saveClock() {
	saving.Lock()
	defer saving.Unlock()
	if !property.GetBool(dataReady, false) {
		return
	}
	if err := lastclock.Save(lastclock.File, time.Now()); err != nil {
		logger.Warnf("save the time: %v", err)
	}
}

package pid1

import "github.com/zygoboot/zygoboot/boot/internal/sys/lastclock"

// keepsTime reports whether it is for init to move the clock forward: the image has netd, and NTP has not answered yet.
func (d *daemon) keepsTime() bool {
	return d.props.Get(lastclock.BuildProperty) != "" && d.props.Get("net.time") != "synced"
}

// advanceClockToBuild runs before any service, so that none sees a time before the build.
func (d *daemon) advanceClockToBuild() {
	if !d.keepsTime() {
		return
	}
	if err := lastclock.Advance(lastclock.Earliest(d.props.Get)); err != nil {
		d.log.warnf("%v", err)
	}
}

// advanceClockToShutdown needs /data.
func (d *daemon) advanceClockToShutdown() {
	if !d.keepsTime() {
		return
	}
	last, err := lastclock.Load(lastclock.File)
	if err == nil {
		err = lastclock.Advance(last)
	}
	if err != nil {
		d.log.warnf("%v", err)
	}
}

// Package heartbeat says how often system_server tells its zygote that it is well.
//
//	for range time.Tick(heartbeat.Period()) { … }
package heartbeat

import (
	"time"

	"github.com/zygoboot/zygoboot/boot/property"
)

// Periods is how many may pass without a heartbeat before the zygote ends system_server.
const Periods = 9

// Period returns the time between two heartbeats, or 0 if the watchdog is off.
func Period() time.Duration {
	const defaultSeconds, maxSeconds = 90, 86400
	seconds := property.GetInt("ro.system_server.watchdog_timeout", defaultSeconds)
	return time.Duration(min(max(seconds, 0), maxSeconds)) * time.Second / Periods
}

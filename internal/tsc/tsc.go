// Package tsc measures the host's time-stamp counter, which an emulated PC reads as its own.
//
//	options += fmt.Sprint(" tsc_early_khz=", tsc.KHz())
package tsc

import (
	"math"
	"sync"
	"time"
)

// A sample is the counter at a moment.
type sample struct {
	ticks uint64
	at    time.Time
}

// take keeps the closest of several readings, since the scheduler may come between the two clocks.
func take() (best sample) {
	narrowest := uint64(math.MaxUint64)
	for range 8 {
		before, at, after := read(), time.Now(), read()
		if after-before < narrowest {
			narrowest, best = after-before, sample{before + (after-before)/2, at}
		}
	}
	return best
}

// first is taken as the process starts, so that KHz seldom has to wait.
var first = take()

// KHz returns the counter's rate, or 0 on a host that has none.
var KHz = sync.OnceValue(func() int {
	time.Sleep(5*time.Millisecond - time.Since(first.at))
	from, to := first, take()
	if to.at.Sub(from.at) > time.Second {
		// The host may have been suspended since.
		from = to
		time.Sleep(5 * time.Millisecond)
		to = take()
	}
	return int(float64(to.ticks-from.ticks) / to.at.Sub(from.at).Seconds() / 1000)
})

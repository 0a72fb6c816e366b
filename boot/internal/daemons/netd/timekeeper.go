package netd

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/beevik/ntp"
)

const (
	pollPeriod = 1024 * time.Second
	// The pause after a round in which no server answered doubles from the first to the last.
	firstRetry, lastRetry = 2 * time.Second, 64 * time.Second
	ntpTimeout            = 3 * time.Second

	// lifeInYears is how long after its build a system believes that it may still run.
	lifeInYears = 30
)

// firstBuild is before every real build. A reproducible one may claim to be from 1970.
var firstBuild = time.Date(2026, time.January, 1, 0, 0, 0, 0, time.UTC)

// A timekeeper sets the clock by the first server that gives a good answer.
type timekeeper struct {
	servers chan []string // holds the latest list, until run takes it
	query   func(server string) (offset time.Duration, err error)
	adjust  func(server string, offset time.Duration) error
	built   time.Time // the time of the build
}

// setServers never waits. Only one goroutine may call it.
func (k timekeeper) setServers(servers []string) {
	select {
	case <-k.servers:
	default:
	}
	k.servers <- servers
}

func (k timekeeper) run(ctx context.Context) {
	var servers []string
	var due <-chan time.Time
	retry := firstRetry
	for {
		select {
		case servers = <-k.servers:
			retry = firstRetry
		case <-due:
		case <-ctx.Done():
			return
		}
		if len(servers) == 0 {
			continue
		}
		if err := k.sync(servers); err != nil {
			if retry < lastRetry { // a network that blocks NTP would fill the log
				logger.Warnf("NTP: %v", err)
			}
			due, retry = time.After(retry), min(2*retry, lastRetry)
		} else {
			due, retry = time.After(pollPeriod), firstRetry
		}
	}
}

func (k timekeeper) sync(servers []string) error {
	var errs []error
	for _, server := range servers {
		offset, err := k.query(server)
		if err == nil {
			err = k.checkTime(time.Now().Add(offset))
		}
		if err == nil {
			return k.adjust(server, offset)
		}
		errs = append(errs, fmt.Errorf("%s: %w", server, err))
	}
	return errors.Join(errs...)
}

// checkTime refuses a time that cannot be, such as that of a router that has itself just started in 1970.
// Every certificate would be invalid then, and a time far ahead would be saved for the boots to come.
func (k timekeeper) checkTime(t time.Time) error {
	earliest := k.built
	if earliest.Before(firstBuild) {
		earliest = firstBuild
	}
	switch date := t.UTC().Format(time.DateTime); {
	case t.Before(earliest):
		return fmt.Errorf("its time, %s, is before this system was built", date)
	case t.After(earliest.AddDate(lifeInYears, 0, 0)):
		return fmt.Errorf("its time, %s, is more than %d years after this system was built", date, lifeInYears)
	}
	return nil
}

// queryNTP refuses the answer of a server that does not know the time itself.
func queryNTP(server string) (offset time.Duration, err error) {
	answer, err := ntp.QueryWithOptions(server, ntp.QueryOptions{Timeout: ntpTimeout})
	if err != nil {
		return 0, err
	}
	return answer.ClockOffset, answer.Validate()
}

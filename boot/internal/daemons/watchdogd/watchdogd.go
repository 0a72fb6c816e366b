// Package watchdogd feeds the hardware's watchdogs, which reset a board whose kernel has hung.
//
//	service watchdogd /system/bin/watchdogd 10 20
//
// The arguments are Android's: the seconds between two feeds, and by how many more a feed may be late.
package watchdogd

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/dirwatch"
	"github.com/zygoboot/zygoboot/boot/log"
	"github.com/zygoboot/zygoboot/boot/property"
)

// rebootTimeout outlasts the two minutes that init gives a shutdown to write out its disks.
const rebootTimeout = 3 * time.Minute

var logger = log.Logger{Tag: "watchdogd"}

// Run feeds every watchdog until it gets SIGTERM. A PC may have several, of which only one can reset it.
func Run(args []string) error {
	interval, margin, err := parseArguments(args)
	if err != nil {
		return err
	}
	terminated := make(chan os.Signal, 1)
	signal.Notify(terminated, unix.SIGTERM)
	if isEmulatedPi(os.DirFS("/proc/device-tree")) {
		logger.Infof("This Raspberry Pi is emulated, so its watchdog is not started")
		<-terminated
		return nil
	}
	// Drivers are modules, and may come at any time.
	changed, err := dirwatch.Watch("/dev")
	if err != nil {
		return err
	}
	timeout := interval + margin
	dogs := map[string]*watchdog{}
	ticker := time.NewTicker(interval)
	for {
		select {
		case <-changed:
			for _, dog := range armNew(dogs, timeout) {
				interval = intervalFor(interval, timeout, dog.timeout)
				ticker.Reset(interval)
				logger.Infof("%s resets the board after %v, and is fed every %v", dog.file.Name(), dog.timeout, interval)
			}
		case <-ticker.C:
		case <-terminated:
			return release(dogs, property.Get("sys.powerctl"))
		}
		for path, dog := range dogs {
			if err := dog.feed(); err != nil {
				logger.Errorf("%v", err)
				dog.file.Close()
				delete(dogs, path)
			}
		}
	}
}

func parseArguments(args []string) (interval, margin time.Duration, err error) {
	values := []time.Duration{10 * time.Second, 10 * time.Second}
	if len(args) > len(values) {
		return 0, 0, errors.New("usage: watchdogd [INTERVAL [MARGIN]]")
	}
	for i, arg := range args {
		seconds, err := strconv.ParseUint(arg, 10, 16)
		if err != nil || seconds == 0 {
			return 0, 0, fmt.Errorf("%q is not a number of seconds from 1 to 65535", arg)
		}
		values[i] = time.Duration(seconds) * time.Second
	}
	return values[0], values[1], nil
}

// intervalFor shortens the interval for a watchdog that cannot wait as long as it was asked to. The Pi's waits at most 15 s.
func intervalFor(interval, asked, granted time.Duration) time.Duration {
	if granted >= asked {
		return interval
	}
	return min(interval, granted/3)
}

// armNew adds the watchdogs that have appeared to dogs, and returns them.
func armNew(dogs map[string]*watchdog, timeout time.Duration) (added []*watchdog) {
	paths, _ := filepath.Glob("/dev/watchdog[0-9]*") // the pattern is well formed
	for _, path := range paths {
		if dogs[path] != nil {
			continue
		}
		dog, err := arm(path, timeout)
		if err != nil {
			logger.Errorf("%v", err)
			continue
		}
		dogs[path] = dog
		added = append(added, dog)
	}
	return added
}

// release leaves the watchdogs running for a reboot, which may hang too.
// Otherwise it stops them, or a board that cannot cut its own power would start again.
func release(dogs map[string]*watchdog, powerctl string) (err error) {
	for _, dog := range dogs {
		if strings.HasPrefix(powerctl, "reboot") {
			dog.setTimeout(rebootTimeout)
		} else {
			err = errors.Join(err, dog.disarm())
		}
	}
	return err
}

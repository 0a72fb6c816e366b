package updateengine

import (
	"fmt"
	"os"
	"os/signal"
	"strconv"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/property"
	"github.com/zygoboot/zygoboot/internal/control/ota"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
)

const (
	// noteWithin is how long a disk may hold up the reboot of a try that has failed.
	noteWithin = 10 * time.Second
	// rebootWithin is how long init gets for that reboot.
	rebootWithin = time.Minute
	// reasonWithin is how long the old system waits to learn why the board was reset.
	reasonWithin = time.Minute
)

// judgeBoot settles this boot, or ends it.
func (d *daemon) judgeBoot() {
	if property.Get("ro.boot.slot_suffix") == "" {
		return
	}
	if d.isTry && !d.passesTrial() {
		return
	}
	if err := d.reportRollback(); err != nil {
		announce("%v", err)
	}
	set(ota.SettledProperty, "1")
}

// passesTrial keeps the time apart from all that waits for the disk, which a bad system may never find.
func (d *daemon) passesTrial() (hasPassed bool) {
	passed := make(chan struct{})
	go func() {
		if err := d.markGoodWhenReady(); err != nil {
			announce("%v", err)
			return
		}
		close(passed)
	}()
	stopped := make(chan os.Signal, 1)
	signal.Notify(stopped, unix.SIGTERM)

	select {
	case <-passed:
		hasPassed = true
	case <-stopped:
		if request := property.Get("sys.powerctl"); request != "" {
			d.noteFailure(fmt.Sprintf("it asked for %q before %s held", request, d.config.Ready))
		}
		os.Exit(0)
	case <-time.After(d.config.Timeout - sinceFirstStart()):
		hasPassed = !d.failTry()
	}
	signal.Stop(stopped)
	return hasPassed
}

// sinceFirstStart keeps a restart of this daemon from giving a try more time.
func sinceFirstStart() time.Duration {
	started, err := strconv.ParseInt(property.Get("ro.boottime.update_engine"), 10, 64)
	var now unix.Timespec
	if err != nil || unix.ClockGettime(unix.CLOCK_BOOTTIME, &now) != nil {
		return 0
	}
	return time.Duration(now.Nano() - started)
}

func (d *daemon) markGoodWhenReady() error {
	ready, err := sysprop.ParseReady(d.config.Ready)
	if err != nil {
		return err
	}
	if err := d.change(func(*ota.Board) error { return nil }); err != nil {
		return err
	}
	property.Wait(ready.Name, ready.Value, property.Forever)
	return d.change(func(b *ota.Board) error {
		// bootctl may have decided meanwhile.
		status, err := b.Status()
		if err != nil || !status.OnTrial {
			return err
		}
		if err := b.MarkGood(); err != nil {
			return err
		}
		announce("slot %v is marked good", b.Running)
		return nil
	})
}

// failTry reboots, unless bootctl has marked the slot good.
func (d *daemon) failTry() (isRebooting bool) {
	why := fmt.Sprintf("%s did not hold within %v", d.config.Ready, d.config.Timeout)
	if d.noteFailure(why) {
		return false
	}
	announce("this try of the new system has failed: %s", why)
	time.AfterFunc(rebootWithin, func() { _ = unix.Reboot(unix.LINUX_REBOOT_CMD_RESTART) })
	set("sys.powerctl", "reboot,update_timeout")
	return true
}

// noteFailure leaves word for the old system if the disk allows. It reports whether the slot turns out to be good.
func (d *daemon) noteFailure(why string) (isGood bool) {
	result := make(chan bool, 1)
	go func() {
		var status ota.Status
		_ = d.change(func(b *ota.Board) (err error) { // it logs its error
			if status, err = b.Status(); err != nil {
				return err
			}
			return b.NoteFailure(why)
		})
		result <- status.Good[status.Running]
	}()
	select {
	case isGood = <-result:
	case <-time.After(noteWithin):
	}
	return isGood
}

// reportRollback says so, if the last update was given up.
func (d *daemon) reportRollback() error {
	var status ota.Status
	read := func(b *ota.Board) (err error) {
		status, err = b.Status()
		return err
	}
	if err := d.change(read); err != nil || status.Rollback == "" {
		return err
	}
	property.WaitFunc("sys.boot.reason", func(reason string) bool { return reason != "" }, reasonWithin)
	return d.change(func(b *ota.Board) error {
		if err := b.CompleteRollback(property.Get("sys.boot.reason")); err != nil {
			return err
		}
		if err := read(b); err != nil || status.Rollback == "" {
			return err
		}
		announce("rolled back from slot %v to %v: %s", b.Running.Other(), b.Running, status.Rollback)
		return nil
	})
}

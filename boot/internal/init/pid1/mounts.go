package pid1

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/init/fsmgr"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/internal/initlang/argument"
	"github.com/zygoboot/zygoboot/internal/initlang/fstab"
	"github.com/zygoboot/zygoboot/rc"
)

// userdataFstab is what userdata.rc mounts when ro.boot.userdata is 1.
const userdataFstab = "/system/etc/fstab.userdata"

// androidDisk holds the tree of --android, and androidScript mounts it.
const (
	androidDisk   = "/dev/block/by-name/android"
	androidScript = "/system/etc/init/android-tree.rc"
)

// mounts is what init remembers of mount_all.
type mounts struct {
	userdata []fstab.Entry // the entry for /data that was last mounted, if any

	notedUnprotected bool

	importing sync.Mutex // held, away from the loop, to use config
	config    *rc.Config
}

// prepareData keeps /data in memory, unless it is to come from a disk.
func (d *daemon) prepareData() {
	if d.props.Get("ro.boot.userdata") == "1" {
		return
	}
	m := fsmgr.Mount{Source: "tmpfs", Type: "tmpfs", Target: "/data", Flags: unix.MS_NOSUID | unix.MS_NODEV, Data: "mode=0771,uid=1000,gid=1000"}
	if err := errors.Join(m.DoKeepingFiles(), labelMounted(m.Target)); err != nil {
		d.fail("/data", err.Error())
	}
}

// mount, like Android's, tries a source that it has waited for in vain.
func mount(d *daemon, c rc.Statement) *task {
	m, err := argument.ParseMount(c.Args)
	if err != nil {
		return finished(err)
	}
	timeout := 5 * time.Second
	if m.Source == androidDisk {
		timeout = fsmgr.DeviceTimeout // it is there, however long its driver takes on a busy host
	} else {
		timeout = d.patienceForFile(m.Source, timeout)
	}
	var absent error
	job := d.background(func() error {
		if m.Wait {
			absent = fsmgr.WaitForSource(m.Source, timeout)
		}
		if err := d.vetMount(fstab.Entry{Mount: m}); err != nil {
			return err
		}
		if err := fsmgr.Mount(m).Do(); err != nil {
			return err
		}
		return labelMounted(m.Target)
	})
	job.then(func(error) { d.passAbsent(c, absent) })
	return traceWait(c, d.within(deviceTimeout, job)).then(func(err error) {
		d.stopIfRefused(err)
		// Going on would run our programs in the place of the tree's, and pass for a test of those.
		if err != nil && c.Pos.File == androidScript {
			d.abandonBoot("the Android tree", err.Error(), "android")
		}
	})
}

func umount(args []string) error  { return unix.Unmount(args[0], 0) }
func swapoff(args []string) error { return fsmgr.SwapOff(args[0]) }

func mountAll(d *daemon, c rc.Statement) *task {
	m, err := fstab.ParseMountAll(c.Args)
	if err != nil {
		return finished(err)
	}
	// Going on in memory would lose, unnoticed, all that the user means to keep.
	isUserdata := m.Fstab == userdataFstab
	timeout := fsmgr.DeviceTimeout
	if !isUserdata {
		timeout = d.patienceForHardware(timeout)
	}
	var (
		outcome  fsmgr.Outcome
		imported *rc.Config
		entries  []fstab.Entry
	)
	began := trace.Now()
	job := d.background(func() error {
		var unread error
		entries, unread = fstab.Read(d.root, m.Fstab, d.props.Get)
		entries = slices.DeleteFunc(entries, func(e fstab.Entry) bool { return !m.Selects(e) })
		var err error
		outcome, err = fsmgr.MountAll(entries, timeout, d.vetMount)
		if isUserdata {
			err = errors.Join(append(outcome.Absent, err)...)
			outcome.Absent = nil
		}
		for _, e := range outcome.Mounted {
			err = errors.Join(err, labelMounted(e.Target))
		}
		d.importing.Lock()
		defer d.importing.Unlock()
		imported = d.config.Import(m.Scripts...)
		return errors.Join(unread, err)
	})
	job.then(func(err error) {
		if d.stopIfRefused(err) || imported == nil {
			return
		}
		d.noteScratchData(entries)
		d.report(imported.Problems)
		d.queue.Add(imported.Actions)
		d.addServices(imported.Services)
		d.noteMounts(c, outcome)
		d.setMountTime(m, trace.Now()-began)
		if !m.Early && (err == nil || d.passesWaits()) {
			d.reportDataReady()
		}
	})
	return traceWait(c, d.within(deviceTimeout, job)).then(func(err error) {
		if err != nil && isUserdata && !fsmgr.Mounted("/data") {
			d.abandonBoot("/data", err.Error(), "userdata")
		}
	})
}

func (d *daemon) noteMounts(c rc.Statement, outcome fsmgr.Outcome) {
	for _, absent := range outcome.Absent {
		if !d.passAbsent(c, absent) {
			d.fail(c.String(), absent.Error())
		}
	}
	if i := slices.IndexFunc(outcome.Mounted, func(e fstab.Entry) bool { return e.Target == "/data" }); i >= 0 {
		d.userdata = outcome.Mounted[i : i+1]
	}
}

func (d *daemon) setMountTime(m fstab.MountAll, took time.Duration) {
	name := "ro.boottime.init.mount_all.default"
	if m.Early {
		name = "ro.boottime.init.mount_all.early"
	} else if m.Late {
		name = "ro.boottime.init.mount_all.late"
	}
	if d.props.Get(name) == "" {
		d.setProperty(name, strconv.FormatInt(took.Milliseconds(), 10))
	}
}

// reportDataReady is how Android reports a /data that needs no key.
func (d *daemon) reportDataReady() {
	if d.props.Get("ro.crypto.state") == "" {
		d.setProperty("ro.crypto.state", "unsupported")
	}
	d.queued(d.queue.Trigger("nonencrypted"))
}

func umountAll(d *daemon, c rc.Statement) *task {
	return d.withFstab(c, func(entries []fstab.Entry) error {
		return fsmgr.UnmountAll(slices.DeleteFunc(entries, func(e fstab.Entry) bool { return !fstab.MountAll{}.Selects(e) }))
	})
}

func swaponAll(d *daemon, c rc.Statement) *task { return d.withFstab(c, fsmgr.SwapOnAll) }

// withFstab calls f, away from the loop, with the fstab that c names or else the default.
func (d *daemon) withFstab(c rc.Statement, f func([]fstab.Entry) error) *task {
	return blocking(deviceTimeout, func(args []string) error {
		name := ""
		if len(args) > 0 {
			name = args[0]
		}
		entries, err := fstab.Read(d.root, name, d.props.Get)
		return errors.Join(err, f(entries))
	})(d, c)
}

func remountUserdata(d *daemon, c rc.Statement) *task {
	entries := d.userdata
	return blocking(deviceTimeout, func([]string) error {
		if len(entries) == 0 {
			return errors.New("no mount_all has mounted /data")
		}
		if err := d.props.Flush(); err != nil {
			return fmt.Errorf("save persist.* first: %w", err)
		}
		if err := fsmgr.UnmountAll(entries); err != nil {
			return err
		}
		outcome, err := fsmgr.MountAll(entries, fsmgr.DeviceTimeout, d.vetMount)
		return errors.Join(append(outcome.Absent, err)...)
	})(d, c)
}

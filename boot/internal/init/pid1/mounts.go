package pid1

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/init/fsmgr"
	"github.com/zygoboot/zygoboot/rc"
)

// userdataFstab is what userdata.rc mounts when ro.boot.userdata is 1.
const userdataFstab = "/system/etc/fstab.userdata"

// mounts is what init remembers of mount_all.
type mounts struct {
	userdata []rc.FstabEntry // the entries for /data that were last mounted

	importing sync.Mutex // held, away from the loop, to use config
	config    *rc.Config
}

// prepareData keeps /data in memory, unless it is to come from a disk.
func (d *daemon) prepareData() {
	if d.props.Get("ro.boot.userdata") == "1" {
		return
	}
	m := fsmgr.Mount{Source: "tmpfs", Type: "tmpfs", Target: "/data", Flags: unix.MS_NOSUID | unix.MS_NODEV, Data: "mode=0771,uid=1000,gid=1000"}
	if err := m.DoKeepingFiles(); err != nil {
		d.fail("/data", err.Error())
	}
}

func mount(args []string) error {
	m, err := rc.ParseMount(args)
	if err == nil && m.Wait {
		err = fsmgr.WaitFor(m.Source, 5*time.Second)
	}
	if err != nil {
		return err
	}
	return fsmgr.Mount(m).Do()
}

func umount(args []string) error  { return unix.Unmount(args[0], 0) }
func swapoff(args []string) error { return fsmgr.SwapOff(args[0]) }

func mountAll(d *daemon, c rc.Statement) *task {
	m, err := rc.ParseMountAll(c.Args)
	if err != nil {
		return finished(err)
	}
	var (
		entries  []rc.FstabEntry
		imported *rc.Config
	)
	job := d.background(func() (err error) {
		entries, err = rc.ReadFstab(d.root, m.Fstab, d.props.Get)
		entries = slices.DeleteFunc(entries, func(e rc.FstabEntry) bool { return !m.Selects(e) })
		err = errors.Join(err, fsmgr.MountAll(entries))
		d.importing.Lock()
		defer d.importing.Unlock()
		imported = d.config.Import(m.Scripts...)
		return err
	})
	job.then(func(err error) {
		if imported == nil {
			return
		}
		d.report(imported.Problems)
		d.queue.Add(imported.Actions)
		d.addServices(imported.Services)
		if data := slices.DeleteFunc(entries, func(e rc.FstabEntry) bool { return e.Target != "/data" }); len(data) > 0 {
			d.userdata = data
		}
		if err == nil && !m.Early {
			// This is how Android reports a /data that needs no key.
			if d.props.Get("ro.crypto.state") == "" {
				d.setProperty("ro.crypto.state", "unsupported")
			}
			d.queued(d.queue.Trigger("nonencrypted"))
		}
	})
	return traceWait(c, d.within(deviceTimeout, job)).then(func(err error) {
		// Going on in memory would lose, unnoticed, all that the user means to keep.
		if err != nil && m.Fstab == userdataFstab && !fsmgr.Mounted("/data") {
			d.fatal("/data", err.Error(), "shutdown,userdata")
		}
	})
}

func umountAll(d *daemon, c rc.Statement) *task {
	return d.withFstab(c, func(entries []rc.FstabEntry) error {
		return fsmgr.UnmountAll(slices.DeleteFunc(entries, func(e rc.FstabEntry) bool { return !rc.MountAll{}.Selects(e) }))
	})
}

func swaponAll(d *daemon, c rc.Statement) *task { return d.withFstab(c, fsmgr.SwapOnAll) }

// withFstab calls f, away from the loop, with the fstab that c names or else the default.
func (d *daemon) withFstab(c rc.Statement, f func([]rc.FstabEntry) error) *task {
	return blocking(deviceTimeout, func(args []string) error {
		name := ""
		if len(args) > 0 {
			name = args[0]
		}
		entries, err := rc.ReadFstab(d.root, name, d.props.Get)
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
		if err := fsmgr.UnmountAll(entries[:1]); err != nil {
			return err
		}
		return fsmgr.MountAll(entries)
	})(d, c)
}

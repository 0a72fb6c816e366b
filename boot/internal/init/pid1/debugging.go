package pid1

import (
	"context"
	"fmt"
	"slices"

	"github.com/zygoboot/zygoboot/boot/internal/init/bootchart"
	"github.com/zygoboot/zygoboot/boot/internal/init/keychord"
	"github.com/zygoboot/zygoboot/boot/internal/init/supervise"
	"github.com/zygoboot/zygoboot/rc"
)

// debugging is the state of init's two aids to debugging: bootchart and keycodes.
type debugging struct {
	cancelBootchart context.CancelFunc // nil unless it is running
	watchingKeys    bool
}

func bootchartCommand(d *daemon, c rc.Statement) *task {
	switch {
	case len(c.Args) > 0 && c.Args[0] == "stop":
		d.stopBootchart()
	case len(c.Args) > 0 && c.Args[0] != "start":
		return finished(fmt.Errorf("%q is neither start nor stop", c.Args[0]))
	case d.cancelBootchart == nil:
		ctx, cancel := context.WithCancel(context.Background())
		d.cancelBootchart = cancel
		d.background(func() error {
			return bootchart.Record(ctx, "/data/bootchart", d.props.Get("ro.build.fingerprint"))
		}).then(func(err error) {
			if ctx.Err() == nil {
				d.stopBootchart()
			}
			d.commandFailed(c, err)
		})
	}
	return finished(nil)
}

func (d *daemon) stopBootchart() {
	if d.cancelBootchart != nil {
		d.cancelBootchart()
		d.cancelBootchart = nil
	}
}

func (d *daemon) watchKeychords() {
	if d.watchingKeys || !slices.ContainsFunc(d.list, func(s *service) bool { return len(s.Keycodes) > 0 }) {
		return
	}
	d.watchingKeys = true
	if err := keychord.Watch("/dev/input", func(held []int) { d.reports <- func() { d.keysHeld(held) } }); err != nil {
		d.fail("keycodes", err.Error())
	}
}

func (d *daemon) keysHeld(keys []int) {
	for _, s := range d.list {
		switch {
		case len(s.Keycodes) == 0 || !slices.Equal(s.Keycodes, keys):
		case d.props.Get("init.svc.adbd") != string(supervise.Running):
			d.log.warnf("Not starting service '%s' for its keycodes: as on Android, that needs adbd to be running", s.Name)
		default:
			d.start(s)
		}
	}
}

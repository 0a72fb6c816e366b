package zygote

import (
	"fmt"

	"github.com/zygoboot/zygoboot/boot/internal/framework/class"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/boot/internal/wire/zygotewire"
	"github.com/zygoboot/zygoboot/boot/internal/zygote/zygotechild"
	"github.com/zygoboot/zygoboot/boot/property"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
)

func (z *zygote) startSystemServer() error {
	spec := &zygotechild.Spec{SystemServer: true, Spawn: zygotewire.Spawn{
		UID: zygotewire.Some(fixedid.System),
		GID: zygotewire.Some(fixedid.System),
		Groups: []uint32{
			1001, 1002, 1003, 1004, 1005, // radio, bluetooth, graphics, input, audio
			1006, 1007, 1008, 1009, 1010, // camera, log, compass, mount, wifi
			1018, 1021, 1032, // usb, gps, package_info
			3001, 3002, 3003, // net_bt_admin, net_bt, inet
			3006, 3007, 3009, 3010, // net_bw_stats, net_bw_acct, readproc, wakelock
		},
		NiceName:   "system_server",
		InvokeWith: property.Get("wrap.system_server"),
		Class:      "com.android.server.SystemServer",
	}}
	if _, err := class.Lookup(spec.Class); err != nil {
		return err
	}
	end := trace.Span(control.Fork, spec.NiceName, "")
	pid, err := z.spawn(launch{spec: spec})
	end()
	if err != nil {
		return fmt.Errorf("start system_server: %w", err)
	}
	logger.Infof("system_server has been created as pid %d", pid)
	if spec.InvokeWith == "" { // a wrapper is a debugging tool, and its pid is not system_server's
		z.watchSystemServer(pid)
	}
	return nil
}

// Package plan_test compares what `zygoboot rc plan` prints with what a boot does.
package plan_test

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// vendorScript has an order that is hard to guess: events queued behind others,
// conditions that hold only later, classes, and services that start services.
const vendorScript = `
service first /system/bin/sleep 1000
    class core
service held /system/bin/sleep 1000
    class main
    disabled
service once /system/bin/true
    disabled
    oneshot
service missing /vendor/bin/missing
    class core

on early-init
    trigger mine
    setprop vendor.step 1
on mine && property:vendor.step=1
    exec_start once
on init && property:vendor.step=2
    start held
on boot
    setprop vendor.step 2
    trigger mine
on property:vendor.step=2
    setprop vendor.step 3
    trigger last
on property:vendor.step=* && property:init.svc.first=running
    enable held
on property:init.svc.held=running && property:ro.given=yes
    setprop vendor.seen ${vendor.step}
on last
    stop first
    setprop vendor.drained 1
on property:sys.boot_completed=1
    trigger done
on done
    setprop vendor.done 1
`

// holdScript wraps system_server. A plan has the boot complete once init's queue
// is empty, and on a busy machine it could otherwise complete sooner.
const holdScript = `#!/system/bin/sh
until [ "$(getprop vendor.drained)" = 1 ]; do sleep 0.1; done
exec "$@"
`

// oldScript is a top-level script in the manner of Android 2.3, for which init fires the stages itself.
const oldScript = `
on early-init
    start ueventd
on boot
    class_start default
    class_start core
on post-fs
    mkdir /data/system 0775 system system
on fs
    exec /system/bin/absent
on property:sys.boot_completed=1
    trigger done
on done
    setprop vendor.done 1

service ueventd /sbin/ueventd
service servicemanager /system/bin/servicemanager
    user system
service vold /system/bin/vold
service zygote /system/bin/app_process -Xzygote /system/bin --zygote --start-system-server
    socket zygote stream 666
`

func TestPlanHasTheOrderOfABoot(t *testing.T) {
	vendor := boottest.WriteFile(t, "vendor.rc", vendorScript)
	hold := initramfs.Copy{Source: boottest.WriteFile(t, "hold", holdScript), Path: "/vendor/bin/hold"}
	root := filepath.Dir(boottest.WriteFile(t, "init.rc", oldScript))
	for _, c := range []struct {
		name    string
		flags   []string
		options boottest.Options
	}{
		{
			"stock", []string{"--rc", vendor, "--prop", "ro.given=yes"},
			boottest.Options{
				Scripts: []string{vendor}, Files: []initramfs.Copy{hold},
				Props: map[string]string{"ro.given": "yes", "wrap.system_server": hold.Path},
			},
		},
		{
			"old", []string{"--rc-root", root, "--stand-ins", "--prop", "ro.zygote=zygote64"},
			boottest.Options{RCRoot: root, StandIns: true, Props: map[string]string{"ro.zygote": "zygote64"}},
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			// A boot under test has no shell on its console, as under `zygoboot run`.
			plan := boottest.Zygoboot(t, slices.Concat([]string{"rc", "plan", boottest.X86, "--prop", "ro.console.autostart=0"}, c.flags)...)
			if plan.Status != 0 || !strings.Contains(plan.Stdout, "would reach sys.boot_completed=1") {
				t.Fatal(plan)
			}
			g := boottest.Boot(t, c.options)
			_, err := g.AwaitEvent(boottest.Context(t), func(e control.Event) bool { return e.Kind == control.Action && e.Name == "done" })
			if err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(planned(plan.Stdout), happened(g.Events())); diff != "" {
				t.Errorf("-planned +booted:\n%s", diff)
			}
		})
	}
}

var plannedLine = regexp.MustCompile(`(?m)^on .*$|starts [^ :]+`)

// planned returns the actions and the starts of services in a plan, in order.
func planned(plan string) []string { return plannedLine.FindAllString(plan, -1) }

// happened returns the same of a boot, less the processes of exec and the link to the host, which no script starts.
func happened(events []control.Event) (lines []string) {
	for _, e := range events {
		switch {
		case e.Phase != control.Begin:
		case e.Kind == control.Action:
			lines = append(lines, "on "+e.Name+"  # "+e.Detail)
		case e.Kind == control.Service && e.Name != "hostlink" && !strings.HasPrefix(e.Name, "exec "):
			lines = append(lines, "starts "+e.Name)
		}
	}
	return lines
}

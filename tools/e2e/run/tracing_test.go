//go:build long

package run

import (
	"path/filepath"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// With a thread for each processor, QEMU 7.2 locks up within about a hundred of these turns.
func TestADevicesScriptsMayTrace(t *testing.T) {
	script := boottest.WriteFile(t, "init.rc", "on init\n    mount tracefs tracefs /sys/kernel/tracing\n    setprop sys.boot_completed 1\n")
	g := boottest.Boot(t, boottest.Options{RCRoot: filepath.Dir(script)})
	g.Sh(t, `set -e
		yes | cat | cat >/dev/null &
		cd /sys/kernel/tracing/events
		for turn in $(seq 200); do
			echo 1 >error_report/enable
			echo 1 >sched/sched_switch/enable
			echo 0 >enable
		done`)
}

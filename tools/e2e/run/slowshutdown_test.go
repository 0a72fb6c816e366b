//go:build long

package run

import (
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestASlowShutdownKeepsTheCommandsStatus(t *testing.T) {
	t.Parallel() // it is mostly a wait
	script := boottest.WriteFile(t, "slow.rc", "on shutdown\n    exec -- /system/bin/sleep 36\n")
	r := boottest.Run(t, run(t, "--rc", script, "--prop", "ro.build.shutdown_timeout=60", "--exec", "echo ran"))
	expect(t, r, 0, r.Stdout, "^ran\n$")
}

package run

import (
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// Each write makes the kernel patch its scheduler while the other processor runs it.
// With a thread for each x86 processor, QEMU 7.2 locks up in most such runs.
func TestTheKernelMayPatchItself(t *testing.T) {
	for _, target := range []string{boottest.X86, boottest.ARM64} {
		t.Run(target, func(t *testing.T) {
			g := boottest.Boot(t, boottest.Options{Target: target})
			got := g.Sh(t, `set -e
				while :; do sleep 0.001; done &
				for turn in $(seq 800); do
					echo 1 >/proc/sys/kernel/sched_schedstats
					echo 0 >/proc/sys/kernel/sched_schedstats
				done
				kill $!
				echo $turn turns on $(nproc) processors`)
			if want := "800 turns on 2 processors"; got != want {
				t.Errorf("got %q, want %q", got, want)
			}
		})
	}
}

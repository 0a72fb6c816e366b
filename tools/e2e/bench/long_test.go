//go:build long

package bench

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestTenRunsWithNoChangePassOnABusyHost(t *testing.T) {
	for _, target := range []string{boottest.X86, boottest.ARM64} {
		t.Run(target, func(t *testing.T) {
			w := workspace{t.TempDir(), []string{target}}
			w.bench(t, 0, "--json", "default.json")
			w.bench(t, 0, "--runs", "1", "--json", "single.json")
			defer occupyEveryCore()()
			again := func(baseline string, flags ...string) {
				w.bench(t, 0, append(flags, "--baseline", baseline, "--json", "again.json")...)
				w.expectAgreement(t, baseline, "again.json")
			}
			again("default.json")
			// A run of one boot is the harder test as well as the cheaper: no
			// faster schedule hides a disturbed boot, and no spread excuses it.
			for range 10 {
				again("single.json", "--runs", "1")
			}
		})
	}
}

func occupyEveryCore() (release func()) {
	var released atomic.Bool
	var spinners sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		spinners.Go(func() {
			for !released.Load() {
				runtime.Gosched()
			}
		})
	}
	return func() {
		released.Store(true)
		spinners.Wait()
	}
}

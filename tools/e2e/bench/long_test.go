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
			w.bench(t, 0, "--json", "base.json")
			defer occupyEveryCore()()
			for range 10 {
				w.bench(t, 0, "--baseline", "base.json", "--json", "again.json")
				w.expectAgreement(t, "base.json", "again.json")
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

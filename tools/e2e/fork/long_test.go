//go:build long

package fork_test

import (
	"flag"
	"os/exec"
	"runtime"
	"testing"

	"github.com/zygoboot/zygoboot/internal/forkoverlay"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func init() {
	flag.IntVar(&forks, "forks", 120, "how many forks each round makes")
	rounds = []string{"1", "2", "4"}
	releases = forkoverlay.Releases()
}

// The releases wait side by side, since each takes two idle minutes.
func TestAChildThatHasWaitedDoesNotCollect(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release string) {
		t.Parallel()
		stress := compile(t, release, runtime.GOARCH)
		if r := boottest.Run(t, exec.CommandContext(t.Context(), stress.Source, "wait")); r.Status != 0 {
			t.Error(r)
		}
	})
}

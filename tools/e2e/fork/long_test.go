//go:build long

package fork_test

import (
	"os/exec"
	"runtime"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func init() {
	forks, rounds = 120, []string{"1", "2", "4"}
}

func TestAChildThatHasWaitedDoesNotCollect(t *testing.T) {
	t.Parallel()
	if r := boottest.Run(t, exec.CommandContext(t.Context(), compile(t, runtime.GOARCH).Source, "wait")); r.Status != 0 {
		t.Error(r)
	}
}

//go:build !zygotefork

package fork

import (
	"errors"
	"testing"
)

// The real fork is tested by forkstress, from tools/e2e/fork.
func TestStockRuntimeRefuses(t *testing.T) {
	pid, err := Fork(func() { t.Error("the hook ran") })
	if pid != -1 || !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("Fork() = %d, %v", pid, err)
	}
}

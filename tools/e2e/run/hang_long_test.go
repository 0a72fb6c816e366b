//go:build long

package run

import (
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestAHangLeavesEvidenceOnARM64(t *testing.T) {
	testEvidence(t, boottest.Options{Target: boottest.ARM64})
}

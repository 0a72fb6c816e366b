//go:build long

package shares

import (
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestOneGuestOnARM64(t *testing.T) { testOneGuest(t, boottest.ARM64, "arm64") }

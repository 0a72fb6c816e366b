//go:build long

package adb

import (
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestARM64(t *testing.T) { testADB(t, boottest.ARM64, "arm64") }

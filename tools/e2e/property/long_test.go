//go:build long

package property_test

import (
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestPropertiesOnARM64(t *testing.T) { testProperties(t, boottest.ARM64, "arm") }

func TestKilledMidWriteManyTimes(t *testing.T) { testKilledMidWrite(t, 10) }

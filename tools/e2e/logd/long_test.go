//go:build long

package logd_test

import (
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestLogOnARM64(t *testing.T) { testLog(t, boottest.ARM64, "arm") }

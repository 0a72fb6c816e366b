//go:build long

package ueventd_test

import (
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestUeventdOnARM64(t *testing.T) { testUeventd(t, boottest.ARM64) }

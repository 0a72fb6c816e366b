//go:build long

package binder

import "testing"

func TestARM64(t *testing.T) { testBinder(t, arm64) }

package qemu

import (
	"strings"
	"testing"
)

func TestMemory(t *testing.T) {
	for args, want := range map[string]int{"": defaultMemory, "-smp 2": defaultMemory, "-m 128": 128, "-m 1g -m 96M": 96, "-m size=2G,slots=1": 2048} {
		if got := (Spec{Args: strings.Fields(args)}).memory(); got != want {
			t.Errorf("%q gives %d MiB, want %d", args, got, want)
		}
	}
}

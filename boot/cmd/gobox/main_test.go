package main

import (
	"slices"
	"testing"

	"github.com/zygoboot/zygoboot/boot"
	"github.com/zygoboot/zygoboot/boot/internal/commands/coreutils"
)

func TestTheHostKnowsEveryCommand(t *testing.T) {
	var want []string
	for _, applet := range coreutils.Applets {
		want = append(want, applet.Name)
	}
	want = append(want, "sh")
	if got := boot.Commands("gobox"); !slices.Equal(got, want) {
		t.Errorf("the host would link %q, want %q", got, want)
	}
}

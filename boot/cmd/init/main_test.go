// The builder runs on 64-bit hosts only.
//go:build amd64 || arm64

package main

import (
	"maps"
	"path"
	"slices"
	"testing"

	"github.com/zygoboot/zygoboot/boot/internal/init/launch"
	"github.com/zygoboot/zygoboot/initramfs"
)

func TestTheImageLinksEveryProgram(t *testing.T) {
	tree, err := initramfs.System{}.Tree()
	if err != nil {
		t.Fatal(err)
	}
	linked := []string{"init", "ls", "surfaceflinger", launch.StandInProgram, launch.NamespaceProgram}
	for name, f := range tree {
		if string(f.Data) == "init" {
			linked = append(linked, path.Base(name))
		}
	}
	slices.Sort(linked)
	if want := slices.Sorted(maps.Keys(byName())); !slices.Equal(linked, want) {
		t.Errorf("the image has links for\n%q\nbut the programs are\n%q", linked, want)
	}
}

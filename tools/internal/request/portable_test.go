package request

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/tools/qemu"
)

func TestAStampChangesWithAReproducibleBuild(t *testing.T) {
	dir := t.TempDir()
	script := filepath.Join(dir, "a.rc")
	build := func(text string) {
		epoch, made := time.Unix(1, 0), filepath.Join(dir, "new")
		if err := errors.Join(os.WriteFile(made, []byte(text), 0o644), os.Chtimes(made, epoch, epoch), os.Rename(made, script)); err != nil {
			t.Fatal(err)
		}
	}
	var r Request
	r.Machine.Overlay.Scripts = []string{script}
	build("one")
	first := r.Stamp()
	if again := r.Stamp(); again != first {
		t.Errorf("with no change it went from %q to %q", first, again)
	}
	if build("two"); r.Stamp() == first {
		t.Errorf("it is still %q", first)
	}
}

func TestWhatBothRequestsNameIsInheritedOnce(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(dir+"/b.hcl", nil, 0o644); err != nil {
		t.Fatal(err)
	}
	batch := Request{Configs: []string{"/a.hcl", dir + "/b.hcl"}}
	batch.Machine.Reverses = []qemu.PortPair{{Guest: 80, Host: 8080}, {Guest: 81, Host: 8081}}
	r := Request{Configs: []string{dir + "/./b.hcl", "/c.hcl"}}
	r.Machine.Reverses = []qemu.PortPair{{Guest: 80, Host: 9090}}
	r.Inherit(batch)
	if !slices.Equal(r.Configs, []string{"/a.hcl", dir + "/./b.hcl", "/c.hcl"}) {
		t.Errorf("the files are %q", r.Configs)
	}
	if !slices.Equal(r.Machine.Reverses, []qemu.PortPair{{Guest: 81, Host: 8081}, {Guest: 80, Host: 9090}}) {
		t.Errorf("the ports are %v", r.Machine.Reverses)
	}
}

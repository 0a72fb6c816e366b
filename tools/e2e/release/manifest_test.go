package release_test

import (
	"encoding/json"
	"os"
	"path"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
	"github.com/zygoboot/zygoboot/tools/internal/checkout"
	"github.com/zygoboot/zygoboot/tools/internal/provenance"
	"github.com/zygoboot/zygoboot/tools/internal/request"
)

// manifestV1 is manifest.json as a user's program declares it.
type manifestV1 struct {
	Version          int
	Target, Arch, Go string
	Kernel           struct{ Release, Origin string }
	Modules, Outputs map[string]string
	Files            map[string]struct{ Mode, SHA256, Link string }
}

func readManifest(t *testing.T, file string) manifestV1 {
	var m manifestV1
	must(t, json.Unmarshal(read(t, file), &m))
	return m
}

func TestManifest(t *testing.T) {
	out := t.TempDir()
	zygoboot(t, "build", boottest.X86, "--out", out)
	built := filepath.Join(out, boottest.X86, "manifest.json")
	now := readManifest(t, built)

	write := func(t *testing.T, file string) { must(t, os.WriteFile(file, read(t, built), 0o644)) }
	eachRelease(t, "manifest.json", write, func(t *testing.T, file string) {
		then := readManifest(t, file)
		checkAsFlashDoes(t, file)
		if now.Version != then.Version || now.Target != then.Target || now.Arch != then.Arch {
			t.Errorf("version %d of %s for %s was version %d of %s for %s", now.Version, now.Target, now.Arch, then.Version, then.Target, then.Arch)
		}
		for field, value := range map[string]string{
			"go":             now.Go,
			"kernel.release": now.Kernel.Release,
			"kernel.origin":  now.Kernel.Origin,
			"modules":        now.Modules["github.com/u-root/u-root"],
			"files.sha256":   now.Files["/system/bin/init"].SHA256,
			"files.link":     now.Files["/init"].Link,
		} {
			if value == "" {
				t.Errorf("%s is empty", field)
			}
		}
		for name := range then.Outputs {
			if now.Outputs[name] == "" {
				t.Errorf("the build no longer writes %s", name)
			}
		}
		for name := range then.Files {
			if path.Dir(name) == "/system/bin" && now.Files[name].Mode == "" {
				t.Errorf("the guest no longer has %s", name)
			}
		}
	})
}

// checkAsFlashDoes holds a release's manifest against its target, and against one that has been changed since.
func checkAsFlashDoes(t *testing.T, manifest string) {
	build, err := provenance.Open(filepath.Dir(manifest))
	must(t, err)
	r := request.Request{Target: boottest.X86}
	target, err := r.Resolve(t.Context())
	must(t, err)
	// The stock properties have changed since some releases, whose images are then out of date.
	if err := build.CheckCurrent(t.Context(), target, checkout.GuestSource()); err != nil && !strings.Contains(err.Error(), "build.prop has changed") {
		t.Error(err)
	}
	if !build.Has("boot.img") {
		t.Error("flash finds no boot.img in it")
	}
	target.Files = []images.File{{Path: "/added", Content: new("text")}}
	if err := build.CheckCurrent(t.Context(), target, checkout.GuestSource()); err == nil || !strings.Contains(err.Error(), "/added has changed") {
		t.Errorf("for a target that has gained a file: %v", err)
	}
}

// Package forkoverlay tells the go command how to add to the runtime the fork,
// the holding back of initializers, the reseeding after a resume, and a guard against a fault of QEMU's.
//
//	tc, err := forkoverlay.Choose(ctx, src, "go1.26.0")
//	...
//	b := forkoverlay.Build{Go: "go"}
//	if tc.Qualified() {
//		b, err = tc.Prepare(src, scratch)
//	} else {
//		warn(tc.Warning())
//	}
//	cmd := exec.Command(b.Go, slices.Concat([]string{"build"}, b.Flags, packages)...)
//	cmd.Env = append(os.Environ(), b.Env...)
package forkoverlay

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
)

// runtimeDir holds the files that join package runtime, relative to the root of the guest's sources.
const runtimeDir = "boot/internal/zygote/fork"

// runtimeFiles maps their names in package runtime to those in runtimeDir.
var runtimeFiles = map[string]string{
	"zygote_fork.go":      "runtime.go.txt",
	"zygote_inits.go":     "inits.go.txt",
	"zygote_leftovers.go": "leftovers.go.txt",
	"zygote_resume.go":    "resume.go.txt",
}

// Sources returns the files that join package runtime, relative to the root of the guest's sources.
func Sources() (names []string) {
	for _, source := range slices.Sorted(maps.Values(runtimeFiles)) {
		names = append(names, runtimeDir+"/"+source)
	}
	return names
}

// A Build says how to run `go build` or `go test`.
type Build struct {
	Go    string   // the go command
	Flags []string // -overlay and -tags, neither of which may be given twice
	Env   []string // to follow the rest of the environment
}

// Prepare returns the build that adds the fork, whether or not the release is
// qualified. src is the root of the guest's sources. It makes and fills the folder
// scratch, which must last until the build ends and may be shared by builds
// that run after it. With -trimpath, neither path reaches the output.
func (tc Toolchain) Prepare(src, scratch string) (Build, error) {
	scratch, err := filepath.Abs(scratch)
	if err != nil {
		return Build{}, err
	}
	if err := os.MkdirAll(scratch, 0o777); err != nil {
		return Build{}, err
	}
	goroot, err := tc.overlayableRoot(scratch)
	if err != nil {
		return Build{}, err
	}
	library := filepath.Join(goroot, "src")
	replace := map[string]string{}
	for name, source := range runtimeFiles {
		file, err := filepath.Abs(filepath.Join(src, runtimeDir, source))
		if err != nil {
			return Build{}, err
		}
		if _, err := os.Stat(file); err != nil {
			return Build{}, fmt.Errorf("the guest's sources lack the fork: %w", err)
		}
		replace[filepath.Join(library, "runtime", name)] = file
	}
	for _, in := range insertions {
		if replace[filepath.Join(library, in.file)], err = in.write(library, scratch); err != nil {
			return Build{}, err
		}
	}
	overlay, err := json.Marshal(struct{ Replace map[string]string }{replace})
	if err != nil {
		return Build{}, err
	}
	overlayFile := filepath.Join(scratch, "fork-overlay.json")
	if err := os.WriteFile(overlayFile, overlay, 0o666); err != nil {
		return Build{}, err
	}
	return Build{
		Go:    filepath.Join(goroot, "bin", "go"),
		Flags: []string{"-overlay=" + overlayFile, "-tags=zygotefork"},
		Env: []string{
			"GOROOT=" + goroot,
			"GOTOOLCHAIN=local",
			"CGO_ENABLED=0",
			// The default collector keeps mark bits beside the objects, so a
			// child's first collection would copy the whole preloaded heap.
			"GOEXPERIMENT=nogreenteagc",
		},
	}, nil
}

// overlayableRoot returns a name for GOROOT outside the module cache, where
// downloaded toolchains live and where the go command refuses overlays.
func (tc Toolchain) overlayableRoot(scratch string) (string, error) {
	if rel, err := filepath.Rel(tc.GOMODCACHE, tc.GOROOT); err != nil || !filepath.IsLocal(rel) {
		return tc.GOROOT, nil
	}
	link := filepath.Join(scratch, "goroot")
	if target, _ := os.Readlink(link); target == tc.GOROOT {
		return link, nil
	}
	_ = os.Remove(link) // if it stays, Symlink says so
	return link, os.Symlink(tc.GOROOT, link)
}

// Package forkoverlay tells the go command how to add fork to the runtime.
//
//	tc, err := forkoverlay.FindToolchain(ctx, src)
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
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// RuntimeFile is the file that joins package runtime, relative to the root of
// the guest's sources.
const RuntimeFile = "boot/internal/zygote/fork/runtime.go.txt"

// qualified lists the releases on which the fork's stress tests have passed on
// all four architectures. docs/fork.md says how to add one.
var qualified = []string{"go1.26.8"}

// A Toolchain is an installed Go release. Its fields are those of `go env`.
type Toolchain struct {
	GOVERSION  string
	GOROOT     string
	GOMODCACHE string
}

// FindToolchain returns the toolchain that the go command chooses in dir,
// which may be one that it downloads.
func FindToolchain(ctx context.Context, dir string) (Toolchain, error) {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, "go", "env", "-json", "GOVERSION", "GOROOT", "GOMODCACHE")
	cmd.Dir, cmd.Stderr = dir, &stderr
	out, err := cmd.Output()
	var tc Toolchain
	if err == nil {
		err = json.Unmarshal(out, &tc)
	}
	if err != nil {
		return Toolchain{}, fmt.Errorf("go env: %w\n%s", err, &stderr)
	}
	return tc, nil
}

// stripped returns GOVERSION without the experiments that may follow it, as in
// "go1.26.8 X:jsonv2" or "go1.26.8-X:jsonv2".
func (tc Toolchain) stripped() string {
	version, _, _ := strings.Cut(tc.GOVERSION, "X:")
	return strings.TrimRight(version, " -")
}

// Release returns the bare release, without experiments or a vendor's note such as " (Red Hat 1.26.8-1)".
func (tc Toolchain) Release() string {
	release, _, _ := strings.Cut(tc.stripped(), " ")
	return release
}

// Qualified reports whether the fork is known to work with this release. It is not with a vendor's own build.
func (tc Toolchain) Qualified() bool { return slices.Contains(qualified, tc.stripped()) }

// Warning tells the user of a release that is not qualified what follows from that.
func (tc Toolchain) Warning() string {
	return fmt.Sprintf("the zygote's fork has not been tested with %s, so apps start by exec, which is slower and shares no memory; set GOTOOLCHAIN=%s, or qualify this release as docs/fork.md describes",
		tc.GOVERSION, qualified[len(qualified)-1])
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
	file, err := filepath.Abs(filepath.Join(src, RuntimeFile))
	if err != nil {
		return Build{}, err
	}
	if _, err := os.Stat(file); err != nil {
		return Build{}, fmt.Errorf("the guest's sources lack the fork: %w", err)
	}
	if err := os.MkdirAll(scratch, 0o777); err != nil {
		return Build{}, err
	}
	goroot, err := tc.overlayableRoot(scratch)
	if err != nil {
		return Build{}, err
	}
	overlay, err := json.Marshal(struct{ Replace map[string]string }{
		map[string]string{filepath.Join(goroot, "src", "runtime", "zygote_fork.go"): file},
	})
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

// Package fork_test stresses the fork on the host and on all four guest
// architectures. With -tags long it tries every Go release that is listed as
// qualified, and passing that is what qualifies one.
package fork_test

import (
	"debug/buildinfo"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"testing"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/forkoverlay"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// forks is enough for every state of the parent to meet every first act of a child.
var forks = 24

// rounds are the values of GOMAXPROCS for the guests.
var rounds = []string{"2"}

// installed stands for the release that the go command chooses, qualified or not.
const installed = "installed"

var releases = []string{installed}

func compile(t *testing.T, release, goarch string) initramfs.Copy {
	program := boottest.Program{Package: "./boot/internal/zygote/fork/forkstress", GOARCH: goarch, Fork: true}
	if release == installed {
		return program.Compile(t)
	}
	program.Release = release
	stress := program.Compile(t)
	if info, err := buildinfo.ReadFile(stress.Source); err != nil || (forkoverlay.Toolchain{GOVERSION: info.GoVersion}).Release() != release {
		t.Fatalf("%s did not compile it: %v\n%v", release, err, info)
	}
	return stress
}

func forEachRelease(t *testing.T, test func(t *testing.T, release string)) {
	for _, release := range releases {
		t.Run(release, func(t *testing.T) { test(t, release) })
	}
}

func expectPass(t *testing.T, goarch string, r boottest.Result) {
	t.Helper()
	if r.Status != 0 || r.Stdout != fmt.Sprintf("%s: %d forks passed\n", goarch, forks) {
		t.Error(r)
	}
}

// TestHost has the real parallelism that an emulator may lack.
func TestHost(t *testing.T) { forEachRelease(t, testHost) }

func testHost(t *testing.T, release string) {
	stress := compile(t, release, runtime.GOARCH)
	for _, procs := range []string{"1", "4"} {
		t.Run("GOMAXPROCS="+procs, func(t *testing.T) {
			t.Parallel()
			cmd := exec.CommandContext(t.Context(), stress.Source, strconv.Itoa(forks))
			cmd.Env = append(os.Environ(), "GOMAXPROCS="+procs)
			expectPass(t, runtime.GOARCH, boottest.Run(t, cmd))
		})
	}
}

func TestGuests(t *testing.T) { forEachRelease(t, testGuests) }

func testGuests(t *testing.T, release string) {
	for target, goarchs := range map[string][]string{boottest.X86: {"amd64", "386"}, boottest.ARM64: {"arm64", "arm"}} {
		t.Run(target, func(t *testing.T) {
			files := []initramfs.Copy{compile(t, release, goarchs[0]), compile(t, release, goarchs[1])}
			g := boottest.Boot(t, boottest.Options{Target: target, Files: files})
			g.Sh(t, "ip link set lo up")
			for i, goarch := range goarchs {
				for _, procs := range rounds {
					t.Run(goarch+"/GOMAXPROCS="+procs, func(t *testing.T) {
						expectPass(t, goarch, g.Try(t, fmt.Sprintf("GOMAXPROCS=%s %s %d", procs, files[i].Path, forks)))
					})
				}
			}
		})
	}
}

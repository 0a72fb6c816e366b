// Package fork_test stresses the fork on the host and on all four guest
// architectures. It builds with the overlay whether or not the Go release is
// qualified, since passing with -tags long is what qualifies one.
package fork_test

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"testing"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// forks is enough for every state of the parent to meet every first act of a child.
var forks = 24

// rounds are the values of GOMAXPROCS for the guests.
var rounds = []string{"2"}

func compile(t *testing.T, goarch string) initramfs.Copy {
	return boottest.Program{Package: "./boot/internal/zygote/fork/forkstress", GOARCH: goarch, Fork: true}.Compile(t)
}

func expectPass(t *testing.T, goarch string, r boottest.Result) {
	t.Helper()
	if r.Status != 0 || r.Stdout != fmt.Sprintf("%s: %d forks passed\n", goarch, forks) {
		t.Error(r)
	}
}

// TestHost has the real parallelism that an emulator may lack.
func TestHost(t *testing.T) {
	stress := compile(t, runtime.GOARCH)
	for _, procs := range []string{"1", "4"} {
		t.Run("GOMAXPROCS="+procs, func(t *testing.T) {
			t.Parallel()
			cmd := exec.CommandContext(t.Context(), stress.Source, strconv.Itoa(forks))
			cmd.Env = append(os.Environ(), "GOMAXPROCS="+procs)
			expectPass(t, runtime.GOARCH, boottest.Run(t, cmd))
		})
	}
}

func TestGuests(t *testing.T) {
	for target, goarchs := range map[string][]string{boottest.X86: {"amd64", "386"}, boottest.ARM64: {"arm64", "arm"}} {
		t.Run(target, func(t *testing.T) {
			files := []initramfs.Copy{compile(t, goarchs[0]), compile(t, goarchs[1])}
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

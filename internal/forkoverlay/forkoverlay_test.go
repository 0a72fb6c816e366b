package forkoverlay

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestMissingSources(t *testing.T) {
	if _, err := (Toolchain{}).Prepare(t.TempDir(), t.TempDir()); err == nil || !strings.Contains(err.Error(), runtimeDir) {
		t.Errorf("Prepare: %v, want it to name the missing file", err)
	}
}

func TestARuntimeThatLacksThePlaceForAnInsertion(t *testing.T) {
	runtime := t.TempDir()
	in := insertions[0]
	if err := os.WriteFile(filepath.Join(runtime, in.file), []byte("package runtime\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	if _, err := in.write(runtime, t.TempDir()); err == nil || !strings.Contains(err.Error(), in.file+" has 0 lines") {
		t.Errorf("write: %v, want it to name the file", err)
	}
}

// TestToolchainInModuleCache puts the installed toolchain where a downloaded
// one would be, and asks the go command which files make up the runtime.
func TestToolchainInModuleCache(t *testing.T) {
	tc, err := FindToolchain(t.Context(), ".")
	if err != nil {
		t.Fatal(err)
	}
	installed := tc.GOROOT
	tc.GOMODCACHE = filepath.Join(t.TempDir(), "mod cache")
	tc.GOROOT = filepath.Join(tc.GOMODCACHE, "toolchain@v0.0.1")
	if err := os.Mkdir(tc.GOMODCACHE, 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.Symlink(installed, tc.GOROOT); err != nil {
		t.Fatal(err)
	}
	scratch := filepath.Join(t.TempDir(), "not made yet")
	for range 2 { // the second finds the first's files
		b, err := tc.Prepare("../..", scratch)
		if err != nil {
			t.Fatal(err)
		}
		cmd := exec.Command(b.Go, slices.Concat([]string{"list", "-f={{.GoFiles}}"}, b.Flags, []string{"runtime"})...)
		cmd.Dir, cmd.Env = scratch, slices.Concat(os.Environ(), []string{"GOMODCACHE=" + tc.GOMODCACHE}, b.Env)
		if out, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(out), "zygote_fork.go") {
			t.Errorf("go list: %v\n%s", err, out)
		}
	}
}

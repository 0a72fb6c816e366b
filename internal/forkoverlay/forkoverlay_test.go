package forkoverlay

import (
	"bytes"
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
	library := t.TempDir()
	in := insertion{file: "rand.go", before: "func rand("}
	if err := os.WriteFile(filepath.Join(library, in.file), []byte("package runtime\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	if _, err := in.write(library, t.TempDir()); err == nil || !strings.Contains(err.Error(), in.file+" has 0 lines") {
		t.Errorf("write: %v, want it to name the file", err)
	}
}

func TestNoSumIsFollowedAtOnceByCMPXCHG8B(t *testing.T) {
	tc, err := FindToolchain(t.Context(), ".")
	if err != nil {
		t.Fatal(err)
	}
	b, err := tc.Prepare("../..", t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	archive := filepath.Join(t.TempDir(), "atomic.a")
	cmd := exec.Command(b.Go, slices.Concat([]string{"build", "-o", archive}, b.Flags, []string{"internal/runtime/atomic"})...)
	cmd.Env = slices.Concat(os.Environ(), b.Env, []string{"GOARCH=386"})
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("go build: %v\n%s", err, out)
	}
	code, err := os.ReadFile(archive)
	const adc, clc, lockCmpxchg8b = "\x11\xf9", "\xf8", "\xf0\x0f\xc7"
	if err != nil || bytes.Contains(code, []byte(adc+lockCmpxchg8b)) || !bytes.Contains(code, []byte(adc+clc+lockCmpxchg8b)) {
		t.Errorf("Xadd64 has no CLC between its sum and its exchange: %v", err)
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

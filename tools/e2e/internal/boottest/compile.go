package boottest

import (
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"testing"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/forkoverlay"
)

// A Program is Go code to compile for a guest.
//
//	tests := boottest.Program{Package: "./boot/binder", GOARCH: "386", Test: true}.Compile(t)
//	g := boottest.Boot(t, boottest.Options{Files: []initramfs.Copy{tests}})
//	g.RunTests(t, tests.Path)
type Program struct {
	Package string // relative to the module's root
	GOARCH  string
	Test    bool     // its tests, rather than its main
	Fork    bool     // with fork added to the runtime, as app_process has it
	Release string   // with Fork, the Go release to compile with, in place of the installed one
	Flags   []string // for the go command; with Fork, not -tags
}

// Compile returns the binary and a path for it in the guest, ready for [Options.Files].
func (p Program) Compile(t testing.TB) initramfs.Copy {
	t.Helper()
	skipIfShort(t)
	root, build := Root(t), forkoverlay.Build{Go: "go"}
	if p.Fork || p.GOARCH == "386" { // which an older QEMU now and then kills, if it lacks the overlay
		var env []string
		if p.Release != "" {
			env = append(env, "GOTOOLCHAIN="+p.Release)
		}
		toolchain, err := forkoverlay.FindToolchain(t.Context(), root, env...)
		if err == nil {
			build, err = toolchain.Prepare(root, t.TempDir())
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	verb, name := []string{"build"}, path.Base(p.Package)+"."+p.GOARCH
	if p.Test {
		verb, name = []string{"test", "-c", "-vet=off"}, name+".test"
	}
	binary := filepath.Join(t.TempDir(), name)
	args := slices.Concat(verb, build.Flags, p.Flags, []string{"-trimpath", "-buildvcs=false", "-ldflags=-s -w", "-o", binary, p.Package})
	cmd := exec.CommandContext(t.Context(), build.Go, args...)
	cmd.Dir = root
	cmd.Env = slices.Concat(os.Environ(), []string{"GOOS=linux", "GOARCH=" + p.GOARCH, "GOARM=7", "CGO_ENABLED=0"}, build.Env)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("compiling %s for %s: %v\n%s", p.Package, p.GOARCH, err, out)
	}
	return initramfs.Copy{Source: binary, Path: "/vendor/bin/" + name}
}

// packageDir is where the go command started the tests, which may move elsewhere.
var packageDir, _ = os.Getwd()

// Root returns the module's root folder.
func Root(t testing.TB) string {
	t.Helper()
	for dir := packageDir; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	t.Fatalf("no go.mod above %s", packageDir)
	return ""
}

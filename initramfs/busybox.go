package initramfs

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/u-root/gobusybox/src/pkg/bb"
	"github.com/u-root/gobusybox/src/pkg/bb/findpkg"
	"github.com/u-root/gobusybox/src/pkg/golang"
	"github.com/u-root/uio/ulog"

	"github.com/zygoboot/zygoboot/internal/forkoverlay"
	"github.com/zygoboot/zygoboot/rc/suggest"
)

const (
	uRoot = "github.com/u-root/u-root"

	// goshTag builds gosh without a line editor. With liner, its editor for plain terminals,
	// Ctrl-C ends the shell itself, and commands find the terminal in raw mode.
	goshTag = "goshsmall"
)

var busyboxModules = []string{uRoot, "github.com/u-root/gobusybox/src", "mvdan.cc/sh/v3"}

// A CommandError says that u-root has no such command.
type CommandError struct{ Command, hint string }

func (e *CommandError) Error() string {
	return fmt.Sprintf("u-root has no command %q%s", e.Command, e.hint)
}

// buildBusybox joins u-root's commands into one program.
func (w *workspace) buildBusybox(ctx context.Context, abi ABI, commands []string, out string) error {
	if _, err := w.src(); err != nil {
		return err
	}
	// The commands import modules that ours does not, so they get a copy of it to add to.
	module, gopath := filepath.Join(w.root, "commands"), filepath.Join(w.root, "gopath")
	if err := w.writeSource(module); err != nil {
		return err
	}
	inModule := forkoverlay.Build{Env: []string{"GOWORK=off"}}
	downloaded, err := w.run(ctx, abi, inModule, "-C", module, "mod", "download", "-json", uRoot)
	var uRootModule struct{ Dir, Error string }
	if json.Unmarshal([]byte(downloaded), &uRootModule) != nil || err != nil {
		return fmt.Errorf("download u-root: %s: %w", uRootModule.Error, err)
	}
	packages, err := commandPackages(uRootModule.Dir, append([]string{"gosh"}, commands...))
	if err != nil {
		return err
	}
	sums, err := os.ReadFile(filepath.Join(uRootModule.Dir, "go.sum"))
	if err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(module, "go.sum"), slices.Concat(w.source["go.sum"], sums), 0o644); err != nil {
		return err
	}
	// This downloads what gobusybox will ask for, and records it in go.mod.
	if _, err := w.run(ctx, abi, inModule, append([]string{"-C", module, "list", "-mod=mod", "-deps", "-tags=" + goshTag}, packages...)...); err != nil {
		return err
	}

	env := golang.Default(golang.WithGOOS("linux"), golang.WithGOARCH(abi.GOARCH), golang.DisableCGO(),
		golang.WithGOROOT(w.toolchain.GOROOT), golang.WithGO111MODULE("on"), golang.WithMod(golang.ModReadonly),
		golang.WithBuildTag(goshTag), golang.WithWorkingDir(module))
	opts := &bb.Opts{Env: env, LookupEnv: &findpkg.Env{}, CommandPaths: packages, GenSrcDir: gopath, GenerateOnly: true}
	generated := make(chan error, 1)
	go func() { // gobusybox takes no context
		// Nor does it take an environment, and it runs whichever go is first on our PATH.
		restore := setProcessEnv(slices.Concat(goEnv, []string{
			"GOWORK=off", "GOFLAGS=-trimpath -buildvcs=false", "GOPACKAGESDRIVER=off", "GOTMPDIR=" + w.root,
		}), filepath.Join(w.toolchain.GOROOT, "bin"))
		err := bb.BuildBusybox(ulog.Null, opts)
		restore()
		generated <- err
	}()
	select {
	case <-ctx.Done():
		return ctx.Err()
	case err := <-generated:
		if err != nil {
			return err
		}
	}

	how, err := w.fork()
	if err != nil {
		return err
	}
	how.Env = slices.Concat(how.Env, []string{"GO111MODULE=off", "GOWORK=off", "GOPATH=" + gopath})
	// gobusybox's own build would recompile the standard library every time.
	return w.build(ctx, abi, withTag(how, goshTag), "bb.u-root.com/bb", out)
}

var processEnv sync.Mutex

// setProcessEnv adds settings to this process's environment, and bin to the
// front of its PATH, until restore. Whatever else a build runs meanwhile either
// is given the same settings or does not read them.
func setProcessEnv(settings []string, bin string) (restore func()) {
	processEnv.Lock()
	var undo []func()
	for _, setting := range append(settings, "PATH="+bin+":"+os.Getenv("PATH")) {
		name, value, _ := strings.Cut(setting, "=")
		if old, wasSet := os.LookupEnv(name); wasSet {
			undo = append(undo, func() { _ = os.Setenv(name, old) })
		} else {
			undo = append(undo, func() { _ = os.Unsetenv(name) })
		}
		_ = os.Setenv(name, value) // only a malformed name fails
	}
	return func() {
		for _, step := range slices.Backward(undo) {
			step()
		}
		processEnv.Unlock()
	}
}

// commandPackages returns the import paths of commands in the u-root tree at dir.
func commandPackages(dir string, commands []string) ([]string, error) {
	var known []string
	for _, set := range []string{"core", "exp", "boot", "extra"} {
		entries, _ := os.ReadDir(filepath.Join(dir, "cmds", set)) // a set that is gone has no commands
		for _, entry := range entries {
			known = append(known, strings.TrimPrefix(set+"/"+entry.Name(), "core/"))
		}
	}
	var packages []string
	var errs []error
	for _, command := range commands {
		name := strings.TrimPrefix(command, "core/")
		if !slices.Contains(known, name) {
			hint := suggest.DidYouMean(name, known)
			if i := slices.IndexFunc(known, func(k string) bool { return path.Base(k) == path.Base(name) }); i >= 0 {
				hint = fmt.Sprintf("; did you mean %q?", known[i])
			}
			errs = append(errs, &CommandError{command, hint})
		}
		if !strings.Contains(name, "/") {
			name = "core/" + name
		}
		packages = append(packages, path.Join(uRoot, "cmds", name))
	}
	slices.Sort(packages)
	return slices.Compact(packages), errors.Join(errs...)
}

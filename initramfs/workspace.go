package initramfs

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"go/version"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"golang.org/x/mod/modfile"

	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/forkoverlay"
	"github.com/zygoboot/zygoboot/internal/hostcmd"
)

const modulePath = "github.com/zygoboot/zygoboot"

// goFlags and goEnv leave nothing of the host, or of the user's Go settings, in a program.
var (
	goFlags = []string{"-trimpath", "-ldflags=-s -w -buildid="}
	goEnv   = []string{
		"GOOS=linux", "CGO_ENABLED=0", "GOFLAGS=-buildvcs=false", "GO111MODULE=on", "GOTOOLCHAIN=local",
		"GOAMD64=v1", "GO386=sse2", "GOARM64=v8.0", "GOARM=7", "GOEXPERIMENT=", "GOFIPS140=off", "GOROOT=",
	}
)

// A workspace is where the go command sees the guest's sources beside the
// user's modules. It is written to disk only once something has to be compiled
// or listed, so a build that finds all in the cache does not pay for it.
type workspace struct {
	toolchain forkoverlay.Toolchain
	source    map[string][]byte
	modules   []userModule
	units     []*unit
	abis      []ABI // of the zygotes
	display   bool
	debug     bool

	sourceDigest string // of all the guest's sources
	moduleDigest string // of go.mod, go.sum and the runtime's overlay, which are all that the busybox takes from them

	temp tempDir
	root string                            // temp's path; "" until written
	src  func() (string, error)            // writes it, and returns where the guest's module is
	fork func() (forkoverlay.Build, error) // how to build with the runtime's overlay
}

func newWorkspace(source fs.FS, s System) (*workspace, error) {
	w := &workspace{abis: s.ABIs(), display: s.Display, debug: s.Debug}
	w.src, w.fork = sync.OnceValues(w.write), sync.OnceValues(w.prepareFork)
	if err := w.findUnits(s); err != nil {
		return nil, err
	}
	return w, w.readSource(source)
}

// prepareToCompile does all that needs the go command before the programs' recipes are known.
func (w *workspace) prepareToCompile(ctx context.Context, c cache.Cache, arch Arch) error {
	if err := w.findToolchain(ctx, c); err != nil {
		return err
	}
	if !w.toolchain.Qualified() {
		w.detachHeldApps()
	}
	for _, abi := range []ABI{arch.ABI64(), arch.ABI32()} {
		if err := w.digestUnits(ctx, abi); err != nil {
			return err
		}
	}
	return nil
}

// readSource takes the files that a compiler could read, and digests them.
func (w *workspace) readSource(source fs.FS) error {
	w.source = map[string][]byte{}
	var all []string
	err := fs.WalkDir(source, ".", func(name string, d fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case d.IsDir() && (d.Name() == "testdata" || name == "rc/stock"):
			return fs.SkipDir
		case d.IsDir() || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		data, err := fs.ReadFile(source, name)
		sum := sha256.Sum256(data)
		w.source[name], all = data, append(all, name, string(sum[:]))
		return err
	})
	w.sourceDigest = cache.Key(all...)
	taken := []string{string(w.source["go.mod"]), string(w.source["go.sum"])}
	for _, name := range forkoverlay.Sources() {
		taken = append(taken, string(w.source[name]))
	}
	w.moduleDigest = cache.Key(taken...)
	return err
}

// findToolchain chooses a Go release that satisfies our go.mod and the user's.
func (w *workspace) findToolchain(ctx context.Context, c cache.Cache) error {
	goMod := w.source["go.mod"]
	entry, err := c.Get(ctx, "toolchains", cache.Key(string(goMod)), func(dir string) error {
		return os.WriteFile(filepath.Join(dir, "go.mod"), goMod, 0o644)
	})
	if err != nil {
		return err
	}
	ours, err := modfile.ParseLax("go.mod", goMod, nil)
	if err != nil {
		return err
	}
	need, asker := "go"+ours.Go.Version, "zygoboot"
	for _, module := range w.modules {
		if line := module.file.Go; line != nil && version.Compare("go"+line.Version, need) > 0 {
			need, asker = "go"+line.Version, filepath.Join(module.dir, "go.mod")
		}
	}
	if w.toolchain, err = forkoverlay.Choose(ctx, entry.Dir, need); err != nil {
		return fmt.Errorf("%s asks for %s: %w", asker, need, err)
	}
	return nil
}

func (w *workspace) write() (src string, err error) {
	if w.temp, err = newTempDir(os.TempDir()); err != nil {
		return "", err
	}
	w.root = w.temp.Name()
	src = filepath.Join(w.root, "zygoboot")
	if err := w.writeSource(src); err != nil {
		return "", err
	}
	return src, errors.Join(w.writeMains(src), w.writeGoWork(src))
}

func (w *workspace) writeSource(dir string) error {
	for name, data := range w.source {
		file := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(file), 0o755), os.WriteFile(file, data, 0o644)); err != nil {
			return err
		}
	}
	return nil
}

func (w *workspace) remove() {
	if w.root != "" {
		w.temp.remove()
	}
}

func (w *workspace) prepareFork() (forkoverlay.Build, error) {
	src, err := w.src()
	if err != nil || !w.toolchain.Qualified() {
		return forkoverlay.Build{}, err
	}
	return w.toolchain.Prepare(src, filepath.Join(w.root, "fork"))
}

// run runs the go command in the guest's module, for an ABI.
func (w *workspace) run(ctx context.Context, abi ABI, how forkoverlay.Build, args ...string) (string, error) {
	src, err := w.src()
	if err != nil {
		return "", err
	}
	goWork := "off"
	if len(w.modules) > 0 {
		goWork = filepath.Join(w.root, "go.work")
	}
	cmd := hostcmd.New(ctx, cmp.Or(how.Go, filepath.Join(w.toolchain.GOROOT, "bin", "go")), args...)
	cmd.Dir = src
	// A go command that is cancelled leaves its own temporary files, so they go with ours.
	cmd.Env = slices.Concat(os.Environ(), goEnv, []string{"GOARCH=" + abi.GOARCH, "GOWORK=" + goWork, "GOTMPDIR=" + w.root}, how.Env)
	out, err := hostcmd.Output(cmd)
	if err != nil {
		err = errors.New(w.wholePaths(src, err.Error()))
	}
	return out, err
}

// wholePaths mends the names of the user's files in a message of the go
// command's, which gives them from src, a folder that the user never sees.
func (w *workspace) wholePaths(src, message string) string {
	for _, module := range w.modules {
		if rel, err := filepath.Rel(src, module.dir); err == nil {
			message = strings.ReplaceAll(message, "\n"+rel+"/", "\n"+module.dir+"/")
		}
	}
	return message
}

func (w *workspace) build(ctx context.Context, abi ABI, how forkoverlay.Build, pkg, out string) error {
	if _, err := w.run(ctx, abi, how, slices.Concat([]string{"build", "-o", out}, goFlags, how.Flags, []string{pkg})...); err != nil {
		return fmt.Errorf("for %s: %w", abi.Name, err)
	}
	return nil
}

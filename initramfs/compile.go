package initramfs

import (
	"context"
	"debug/buildinfo"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"golang.org/x/mod/modfile"
	"golang.org/x/sync/errgroup"

	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/forkoverlay"
	"github.com/zygoboot/zygoboot/internal/progress"
)

// programKind is the cache's name for compiled programs.
const programKind = "programs"

// Programs is the compiled part of a system.
type Programs struct {
	Tree      Tree
	GoVersion string
	Modules   map[string]string // the version of each Go module in the programs
	Packages  []DebianPackage   // those that the userland was taken from

	// Warning is set if the zygotes cannot fork under this Go release, and so
	// start their children as with ro.zygote.spawn=exec.
	Warning string
}

// Compile builds the system's programs from source, which is this module's
// tree, or takes them from the cache in cacheDir (by default, the user's).
// It fetches [ToyboxUserland], or fails with a [UserlandError].
func (s System) Compile(ctx context.Context, source fs.FS, cacheDir string) (*Programs, error) {
	c, err := cache.Open(cacheDir)
	if err != nil {
		return nil, err
	}
	w, err := newWorkspace(ctx, c, source, s)
	if err != nil {
		return nil, err
	}
	defer w.remove()

	programs := &Programs{Tree: Tree{}, GoVersion: w.toolchain.GOVERSION}
	if !w.toolchain.Qualified() {
		programs.Warning = w.toolchain.Warning()
	}
	var mu sync.Mutex
	group, groupCtx := errgroup.WithContext(ctx)
	compile := func(path string, abi ABI, inputs []string, build func(ctx context.Context, out string) error) {
		group.Go(func() error {
			const file = "program"
			key := cache.Key(slices.Concat([]string{path, abi.GOARCH, w.toolchain.GOVERSION}, goFlags, goEnv, inputs)...)
			entry, err := c.Get(groupCtx, programKind, key, func(dir string) error {
				defer progress.Step(ctx, fmt.Sprintf("compile %s for %s", path, abi.Name))()
				return build(groupCtx, filepath.Join(dir, file))
			})
			if err != nil {
				return fmt.Errorf("compile %s: %w", path, err)
			}
			mu.Lock()
			defer mu.Unlock()
			programs.Tree[path] = cached(entry, file, executable)
			return nil
		})
	}

	native := s.Arch.ABI64()
	compile("/system/bin/"+busybox, native, append([]string{w.moduleDigest}, s.busyboxCommands()...), func(ctx context.Context, out string) error {
		return w.buildBusybox(ctx, native, s.busyboxCommands(), out)
	})
	var debian debianUserland
	if s.Userland == ToyboxUserland {
		group.Go(func() (err error) {
			debian, err = fetchUserland(groupCtx, c, s.Arch)
			return err
		})
	} else {
		compile("/system/bin/"+gobox, native, []string{w.sourceDigest}, func(ctx context.Context, out string) error {
			return w.build(ctx, native, forkoverlay.Build{Env: []string{"GOWORK=off"}}, "./boot/cmd/gobox", out)
		})
	}
	compile("/system/bin/init", native, []string{w.sourceDigest}, func(ctx context.Context, out string) error {
		return w.build(ctx, native, forkoverlay.Build{Env: []string{"GOWORK=off"}}, "./boot/cmd/init", out)
	})
	for _, abi := range s.ABIs() {
		compile("/system/bin/"+appProcess(abi.Bits), abi, append([]string{w.sourceDigest, w.userDigest}, w.apps...), func(ctx context.Context, out string) error {
			fork, err := w.fork()
			if err != nil {
				return err
			}
			return w.build(ctx, abi, fork, "./"+appProcessDir, out)
		})
	}
	for i, daemon := range s.Daemons {
		compile("/vendor/bin/"+daemon.Name, native, []string{w.sourceDigest, w.userDigest, w.daemons[i]}, func(ctx context.Context, out string) error {
			return w.build(ctx, native, forkoverlay.Build{}, w.daemons[i], out)
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	programs.Modules, err = w.moduleVersions(programs.Tree)
	programs.Packages = debian.packages
	for name, f := range debian.files {
		programs.Tree.put(name, f)
	}
	return programs, err
}

// moduleVersions reads what the programs record of their modules. The busybox
// is built outside any module and records nothing, so go.mod speaks for it.
func (w *workspace) moduleVersions(programs Tree) (map[string]string, error) {
	goMod, err := modfile.ParseLax("go.mod", w.source["go.mod"], nil)
	if err != nil {
		return nil, err
	}
	versions := map[string]string{}
	for _, required := range goMod.Require {
		if slices.Contains(busyboxModules, required.Mod.Path) {
			versions[required.Mod.Path] = required.Mod.Version
		}
	}
	for _, name := range slices.Sorted(maps.Keys(programs)) {
		info, err := buildinfo.ReadFile(programs[name].Source)
		if err != nil {
			return nil, err
		}
		for _, dep := range info.Deps {
			versions[dep.Path] = dep.Version
		}
	}
	return versions, nil
}

const appProcessDir = "boot/cmd/app_process"

// writeAppImports links the apps into the app_process below src.
func writeAppImports(src string, packages []string) error {
	var code strings.Builder
	code.WriteString("package main\n\n")
	for _, pkg := range packages {
		fmt.Fprintf(&code, "import _ %q\n", pkg)
	}
	return os.WriteFile(filepath.Join(src, appProcessDir, "installed_apps.go"), []byte(code.String()), 0o644)
}

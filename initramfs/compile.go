package initramfs

import (
	"context"
	"debug/buildinfo"
	"io/fs"
	"maps"
	"slices"
	"sync"

	"golang.org/x/mod/modfile"
	"golang.org/x/sync/errgroup"

	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/forkoverlay"
)

// Programs is the compiled part of a system.
type Programs struct {
	Tree      Tree
	GoVersion string
	Modules   map[string]string // the version of each Go module in the programs
	Packages  []DebianPackage   // those that the userland was taken from

	// Warning is set if the zygotes cannot fork under this Go release, and so
	// start their children as with ro.zygote.spawn=exec. Nor does a resume reseed the programs.
	Warning string
}

// Compile builds the system's programs from source, which is this module's
// tree, or takes them from the cache in cacheDir (by default, the user's).
// A release carries the stock programs, so those need no Go.
// It fetches [ToyboxUserland], or fails with a [UserlandError].
func (s System) Compile(ctx context.Context, source fs.FS, cacheDir string) (*Programs, error) {
	c, err := cache.Open(cacheDir)
	if err != nil {
		return nil, err
	}
	w, err := newWorkspace(source, s)
	if err != nil {
		return nil, err
	}
	defer w.remove()
	maker, err := w.chooseMaker(ctx, c, s)
	if err != nil {
		return nil, err
	}

	programs := &Programs{Tree: Tree{}, GoVersion: maker.goVersion, Warning: maker.warning}
	group, groupCtx := errgroup.WithContext(ctx)
	var debian debianUserland
	if s.Userland == ToyboxUserland {
		group.Go(func() (err error) {
			debian, err = s.fetchDebian(groupCtx, c)
			return err
		})
	}
	var mu sync.Mutex
	for _, p := range w.programs(s) {
		group.Go(func() error {
			file, err := maker.make(groupCtx, c, p)
			mu.Lock()
			defer mu.Unlock()
			programs.Tree[p.path] = file
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	programs.Modules, err = w.moduleVersions(programs.Tree)
	for _, u := range w.units {
		if u.standalone { // the system's tree does not know of those that were detached
			programs.Tree.installApp(u.name, u.abis)
		}
	}
	programs.Packages = debian.packages
	for name, f := range debian.files {
		programs.Tree.put(name, f)
	}
	return programs, err
}

// A program is a file of the guest that has to be compiled.
type program struct {
	path   string
	abi    ABI
	inputs []string // all that it is made from, but for the Go release
	build  func(ctx context.Context, out string) error
}

// recipe digests all that the program is made from, but for the Go release.
func (p program) recipe() string {
	return cache.Key(slices.Concat([]string{p.path, p.abi.GOARCH, forkoverlay.Insertions()}, goFlags, goEnv, p.inputs)...)
}

// programs lists all that the system needs compiled. Each gets the runtime's
// overlay, whether or not it forks, so that a resume reseeds it.
func (w *workspace) programs(s System) []program {
	native, commands := s.Arch.ABI64(), s.busyboxCommands()
	list := []program{
		{"/system/bin/" + busybox, native, append([]string{w.moduleDigest, goshTag}, commands...), func(ctx context.Context, out string) error {
			return w.buildBusybox(ctx, native, commands, out)
		}},
		w.stockProgram("init", native),
	}
	if len(s.wrappedCommands()) > 0 {
		list = append(list, w.stockProgram(wrapper, native))
	}
	for _, name := range s.Programs {
		list = append(list, w.stockProgram(name, native))
	}
	for _, abi := range s.ABIs() {
		list = append(list, w.appProcess(abi))
	}
	for _, u := range w.units {
		if u.daemon || u.standalone {
			list = append(list, w.ownProgram(u))
		}
	}
	return list
}

// stockProgram is one of boot/cmd's.
func (w *workspace) stockProgram(name string, abi ABI) program {
	return program{"/system/bin/" + name, abi, w.displayInputs(w.sourceDigest), func(ctx context.Context, out string) error {
		how, err := w.fork()
		if err != nil {
			return err
		}
		how.Env = slices.Concat(how.Env, []string{"GOWORK=off"})
		return w.build(ctx, abi, w.withDisplay(how), "./boot/cmd/"+name, out)
	}}
}

func (w *workspace) appProcess(abi ABI) program {
	apps := w.linkedInto(abi)
	made := slices.Concat(inputs(abi, apps...), w.debugFlags(apps...), []string{w.sourceDigest})
	return program{"/system/bin/" + appProcess(abi.Bits), abi, w.displayInputs(made...), func(ctx context.Context, out string) error {
		fork, err := w.fork()
		if err != nil {
			return err
		}
		how := w.withDisplay(fork)
		how.Flags = slices.Concat(how.Flags, w.debugFlags(apps...))
		if err := w.linkApps(ctx, abi, how, apps); err != nil {
			return err
		}
		return w.explain(ctx, abi, apps, w.build(ctx, abi, how, "./"+appProcessDir, out))
	}}
}

// ownProgram is a daemon's, or a standalone app's.
func (w *workspace) ownProgram(u *unit) program {
	path, main, abi := "/vendor/bin/"+u.name, u.importPath, u.abis[0]
	made := slices.Concat(inputs(abi, u), w.debugFlags(u), []string{w.sourceDigest})
	if u.standalone {
		path, main = standaloneProgram(u.name), "./"+standaloneDir(u.name)
		made = w.displayInputs(made...)
	}
	return program{path, abi, made, func(ctx context.Context, out string) error {
		how, err := w.fork()
		if err != nil {
			return err
		}
		if u.standalone {
			how = w.withDisplay(how)
		}
		how.Flags = slices.Concat(how.Flags, w.debugFlags(u))
		return w.explain(ctx, abi, []*unit{u}, w.build(ctx, abi, how, main, out))
	}}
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

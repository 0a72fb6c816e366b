package initramfs

import (
	"context"
	"slices"
	"strconv"

	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/forkoverlay"
)

// A unit is the Go package of an app or a daemon.
type unit struct {
	name       string
	importPath string
	daemon     bool
	standalone bool
	preload    bool
	stock      bool  // it is one of zygoboot's own
	abis       []ABI // that it is compiled for
	ownABI     ABI   // that an app is compiled for if it is standalone

	digests map[ABI]string // of the files of a user's package and of its imports
}

func (u *unit) fault(err error) error { return &PackageError{Name: u.name, Daemon: u.daemon, Err: err} }

// isHeld reports whether it is an app that app_process links, but that the zygote must not initialize.
func (u *unit) isHeld() bool { return !u.daemon && !u.standalone && !u.preload && !u.stock }

// detachHeldApps makes those apps standalone, for a runtime that cannot hold their initializers back.
func (w *workspace) detachHeldApps() {
	for _, u := range w.units {
		if u.isHeld() {
			u.standalone, u.abis = true, []ABI{u.ownABI}
		}
	}
}

// inputs returns what, beside the guest's sources, a program of these units is made from.
func inputs(abi ABI, units ...*unit) (list []string) {
	for _, u := range units {
		list = append(list, u.name, u.importPath, strconv.FormatBool(u.preload), u.digests[abi])
	}
	return list
}

// linkedInto returns the apps that the ABI's app_process holds.
func (w *workspace) linkedInto(abi ABI) []*unit {
	return slices.DeleteFunc(slices.Clone(w.units), func(u *unit) bool {
		return u.daemon || u.standalone || !slices.Contains(u.abis, abi)
	})
}

// programABI returns the one ABI that an app's own program is compiled for: the one that its zygote would have.
func (s System) programABI(app App) ABI {
	for _, abi := range s.ABIs() {
		if slices.Contains(app.ABIs, abi) {
			return abi
		}
	}
	if len(app.ABIs) == 0 {
		return s.ABIs()[0]
	}
	return app.ABIs[0]
}

// findUnits finds the system's apps and daemons, and the modules that hold them.
func (w *workspace) findUnits(s System) error {
	add := func(u *unit, pkg Package) (err error) {
		u.stock, u.digests = pkg.Dir == "", map[ABI]string{}
		if u.importPath, err = w.importPath(pkg); err != nil {
			return u.fault(err)
		}
		w.units = append(w.units, u)
		return nil
	}
	for _, app := range s.Apps {
		u := &unit{name: app.Name, standalone: app.Standalone, preload: app.Preload, abis: s.ABIs(), ownABI: s.programABI(app)}
		if app.Standalone {
			u.abis = []ABI{u.ownABI}
		} else if app.Package.Dir != "" {
			// A stock app stays in both, so that a stock system_server need not ask the other zygote about it.
			u.abis = slices.DeleteFunc(u.abis, func(abi ABI) bool { return !slices.Contains(app.ABIs, abi) })
		}
		if err := add(u, app.Package); err != nil {
			return err
		}
	}
	for _, daemon := range s.Daemons {
		if err := add(&unit{name: daemon.Name, daemon: true, abis: []ABI{s.Arch.ABI64()}}, daemon.Package); err != nil {
			return err
		}
	}
	return nil
}

// digestUnits checks and digests the user's packages for one ABI, which may have files and imports of its own.
func (w *workspace) digestUnits(ctx context.Context, abi ABI) error {
	units := slices.DeleteFunc(slices.Clone(w.units), func(u *unit) bool { return u.stock || !slices.Contains(u.abis, abi) })
	if len(units) == 0 {
		return nil
	}
	packages, err := w.list(ctx, abi, forkoverlay.Build{}, importPaths(units))
	if err != nil {
		return w.explain(ctx, abi, units, err)
	}
	digests := map[string]string{}
	for _, pkg := range packages {
		if digests[pkg.ImportPath], err = pkg.digest(); err != nil {
			return err
		}
	}
	for _, u := range units {
		for _, pkg := range packages {
			if pkg.ImportPath != u.importPath {
				continue
			}
			if err := pkg.check(u.daemon); err != nil {
				return u.fault(w.explain(ctx, abi, []*unit{u}, err))
			}
			parts := []string{digests[pkg.ImportPath]}
			for _, dep := range pkg.Deps {
				parts = append(parts, dep, digests[dep])
			}
			u.digests[abi] = cache.Key(parts...)
		}
	}
	return nil
}

func importPaths(units []*unit) (paths []string) {
	for _, u := range units {
		paths = append(paths, u.importPath)
	}
	return paths
}

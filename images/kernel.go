package images

import (
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"go/build"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/images/internal/kernel"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/apt"
	"github.com/zygoboot/zygoboot/internal/atomicfile"
	"github.com/zygoboot/zygoboot/internal/cache"
)

const howToNameAKernel = `Name a kernel in an HCL file instead:

  target %q {
    kernel {
      deb = "linux-image.deb" # or: file = "vmlinuz", with config and modules
    }
  }`

// MissingPackages returns the Debian packages that this host lacks to build the
// target's SELinux policy, if it has one, and its kernel, if that is built from source.
func (t *Target) MissingPackages() []string {
	if t.Kernel.Build == "" {
		return t.SELinux.missingPackages()
	}
	return append(kernel.MissingTools(t.Arch), t.SELinux.missingPackages()...)
}

// findKernel returns the target's kernel, fetched or built if need be, unless it cannot boot the system.
func (t *Target) findKernel(ctx context.Context, c cache.Cache, s initramfs.System) (*kernel.Kernel, error) {
	attribute, k, err := t.openKernel(ctx, c)
	switch {
	case errors.Is(err, apt.ErrNoApt), errors.Is(err, apt.ErrNotFound):
		return nil, t.Errorf(attribute, "%w. "+howToNameAKernel, err, t.Name)
	case errors.Is(err, kernel.ErrNoConfig):
		return nil, t.Errorf(attribute, "%w; name its .config in the attribute config", err)
	case err != nil:
		return nil, t.Errorf(attribute, "%w", err)
	}
	return k, t.checkKernel(k, s)
}

// openKernel also names the attribute that decided where the kernel comes from.
func (t *Target) openKernel(ctx context.Context, c cache.Cache) (attribute string, k *kernel.Kernel, err error) {
	from := t.Kernel
	request := apt.Request{Version: from.Version, Mirror: from.Mirror, Suite: from.Suite, Keyring: from.Keyring}
	var pkg *apt.Package
	switch {
	case from.Build != "":
		recipe := kernel.Recipe{Arch: t.Arch, Fragments: from.Fragments}
		switch {
		case build.IsLocalImport(from.Build) || !strings.HasPrefix(from.Build, "linux-source"):
			recipe.Tree = hostPath(t.dir("kernel.build"), from.Build)
		default:
			request.Package, request.Arch, request.Via = from.Build, runtime.GOARCH, "linux-source-"
			recipe.Package, err = apt.Fetch(ctx, c, request)
		}
		if err == nil {
			k, err = recipe.Build(ctx, c)
		}
		return "kernel.build", k, err
	case from.File != "":
		files := kernel.Files{Shipped: from.File, ConfigFile: from.Config, Modules: from.Modules, DeviceTrees: from.DeviceTrees}
		k, err = kernel.FromFiles(ctx, c, files, t.Arch)
		return "kernel.file", k, err
	case from.Deb != "":
		attribute = "kernel.deb"
		pkg, err = apt.Open(ctx, c, from.Deb)
	default:
		attribute = "kernel.package"
		request.Arch, request.Via = t.Arch.ABI64().GOARCH, "linux-image-"
		request.Package = cmp.Or(from.Package, request.Via+request.Arch)
		pkg, err = apt.Fetch(ctx, c, request)
	}
	if err == nil {
		k, err = kernel.FromPackage(ctx, c, pkg, t.Arch)
	}
	return attribute, k, err
}

// checkKernel refuses a kernel that could not boot the system.
func (t *Target) checkKernel(k *kernel.Kernel, s initramfs.System) error {
	if err := errors.Join(k.Config.Check(t.Arch, s.ABIs(), string(t.compression())), t.SELinux.checkKernel(k.Config)); err != nil {
		return t.Errorf("kernel", "the kernel (%s) cannot boot %s:\n%w", k.Origin, t.Name, err)
	}
	if k.Config[kernel.Binder] == "m" && !slices.ContainsFunc(t.Modules, isBinder) {
		return t.Errorf("modules", "%s=m in this kernel, but binder_linux is not among the modules", kernel.Binder)
	}
	return t.checkDisplay(k.Config.Has, k.Origin)
}

func isBinder(module string) bool { return strings.HasPrefix(module, "binder") }

// modules returns the guest's /lib/modules, and a warning for each module that
// the user asked for in vain.
func (t *Target) modules(ctx context.Context, c cache.Cache, k *kernel.Kernel) (initramfs.Tree, []string, error) {
	wanted := initramfs.Modules{Dir: k.Modules, Load: t.Modules, OnDemand: t.onDemandModules()}
	if k.Config[kernel.Binder] == "y" {
		// Built in, it goes by another name, or the kernel came with no list of such modules.
		wanted.Load = slices.DeleteFunc(slices.Clone(t.Modules), isBinder)
	}
	picked, err := pickModules(ctx, c, k, wanted)
	if missing, ok := errors.AsType[*initramfs.ModuleError](err); ok && k.Modules == "" {
		return nil, nil, t.Errorf("kernel", "%s is needed, but the kernel came without modules; name their folder in the attribute modules", missing.Module)
	} else if ok {
		return nil, nil, t.Errorf("modules."+missing.Module, "%w", err)
	}
	var warnings []string
	for _, missing := range picked.Absent {
		if attribute := "on_demand_modules." + missing.Module; t.dir(attribute) != "" {
			warnings = append(warnings, fmt.Sprint(t.Errorf(attribute, "warning: %w", missing)))
		}
	}
	return picked.Tree, warnings, err
}

type pickedModules struct {
	Tree   initramfs.Tree
	Absent []*initramfs.ModuleError
}

// pickModules caches the choice, which may take decompressing a thousand modules.
func pickModules(ctx context.Context, c cache.Cache, k *kernel.Kernel, wanted initramfs.Modules) (picked pickedModules, err error) {
	key := cache.Key(builderID(), k.Digest, fmt.Sprintf("%q %q", wanted.Load, wanted.OnDemand))
	entry, err := c.Get(ctx, "modules", key, func(dir string) (err error) {
		if picked.Tree, picked.Absent, err = wanted.Tree(); err != nil {
			return err
		}
		return atomicfile.Write(filepath.Join(dir, "picked"), 0o644, func(f *os.File) error { return gob.NewEncoder(f).Encode(picked) })
	})
	if err != nil || picked.Tree != nil {
		return picked, err
	}
	f, err := os.Open(entry.Path("picked"))
	if err != nil {
		return picked, err
	}
	defer f.Close()
	err = gob.NewDecoder(f).Decode(&picked)
	return picked, err
}

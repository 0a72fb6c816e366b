package images

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/images/internal/kernel"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/apt"
	"github.com/zygoboot/zygoboot/internal/cache"
)

const howToNameAKernel = `Name a kernel in an HCL file instead:

  target %q {
    kernel {
      deb = "linux-image.deb" # or: file = "vmlinuz", with config and modules
    }
  }`

// MissingPackages returns the Debian packages that this host lacks to build
// the target's features, and its kernel if that is built from source.
func (t *Target) MissingPackages() (missing []string) {
	if t.Kernel.Build != "" {
		missing = kernel.MissingTools(t.Arch)
	}
	for _, n := range t.needs() {
		if n.missingPackages != nil {
			missing = append(missing, n.missingPackages()...)
		}
	}
	return missing
}

// KernelCmdline returns the kernel's command line for the target.
func (t *Target) KernelCmdline() string {
	var parts []string
	if t.Console != "" {
		parts = append(parts, "console="+t.Console)
	}
	for _, n := range t.needs() {
		if n.cmdline != "" {
			parts = append(parts, n.cmdline)
		}
	}
	return strings.TrimSpace(strings.Join(append(parts, t.Cmdline), " "))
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
		if recipe.Tree = t.kernelTree(); recipe.Tree == "" {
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

// kernelTree returns the user's source tree that the kernel is built from, or "" if there is none.
func (t *Target) kernelTree() string {
	if t.Kernel.Build == "" || strings.HasPrefix(t.Kernel.Build, "linux-source") {
		return ""
	}
	return hostPath(t.dir("kernel.build"), t.Kernel.Build)
}

// checkKernel refuses a kernel that could not boot the system.
func (t *Target) checkKernel(k *kernel.Kernel, s initramfs.System) error {
	lacks := []error{k.Config.Check(t.Arch, s.ABIs(), string(t.compression()))}
	for _, n := range t.needs() {
		for _, option := range n.kernelOptions {
			if !k.Config.Has(option.name) && !k.Config.Has(option.instead) {
				lacks = append(lacks, fmt.Errorf("it lacks %s, %s", option.name, option.why))
			}
		}
	}
	if err := errors.Join(lacks...); err != nil {
		return t.Errorf("kernel", "the kernel (%s) cannot boot %s:\n%w", k.Origin, t.Name, err)
	}
	if k.Config[kernel.Binder] == "m" && !slices.ContainsFunc(t.Modules, isBinder) {
		return t.Errorf("modules", "%s=m in this kernel, but binder_linux is not among the modules", kernel.Binder)
	}
	return nil
}

func isBinder(module string) bool { return strings.HasPrefix(module, "binder") }

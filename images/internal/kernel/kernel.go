// Package kernel finds, fetches or builds the kernel that a target boots.
//
//	k, err := kernel.FromPackage(ctx, c, pkg, arch)
//	err = k.Config.Require(kernel.Binder)
package kernel

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/apt"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/limit"
)

// Files says where the parts of a kernel are. Only Shipped is always there.
type Files struct {
	Shipped     string // as its build made it, and as a bootloader takes it
	ConfigFile  string
	Modules     string // a folder
	DeviceTrees string // a folder
}

// A Kernel is ready to go into an image.
type Kernel struct {
	Files
	Direct  string // the form that QEMU starts fastest
	Config  Config
	Release string // as uname -r says
	Origin  string // the package and its version, or else the file's name
	Digest  string // changes when any of Files does
}

// FromPackage returns the kernel in a linux-image package.
func FromPackage(ctx context.Context, c cache.Cache, pkg *apt.Package, arch initramfs.Arch) (*Kernel, error) {
	// Debian's newer packages keep the kernel with its modules, and only their scripts copy it to /boot.
	for _, pattern := range []string{"usr/lib/modules/*/vmlinu[xz]", "boot/vmlinu*"} {
		if found, _ := fs.Glob(os.DirFS(pkg.Path("")), pattern); len(found) > 0 { // the patterns are sound
			files := Files{Shipped: pkg.Path(found[0])}
			files.findNeighbours()
			return open(ctx, c, files, arch, pkg.Name+" "+pkg.Version, pkg.Digest())
		}
	}
	return nil, fmt.Errorf("the package %s holds no vmlinuz, in /boot or in /usr/lib/modules", pkg.Name)
}

// FromFiles returns the kernel in files. Parts that are not named are looked
// for where an installation or a kernel's build tree would have them.
func FromFiles(ctx context.Context, c cache.Cache, files Files, arch initramfs.Arch) (*Kernel, error) {
	files.findNeighbours()
	sum, err := cache.SumWithin(limit.Kernel, files.Shipped)
	if err != nil {
		return nil, err
	}
	parts := []string{sum}
	for _, path := range []string{files.ConfigFile, files.Modules, files.DeviceTrees} {
		digest, err := digestTree(path)
		if err != nil {
			return nil, err
		}
		parts = append(parts, digest)
	}
	return open(ctx, c, files, arch, filepath.Base(files.Shipped), cache.Key(parts...))
}

func (f *Files) findNeighbours() {
	dir := filepath.Dir(f.Shipped)
	_, release, _ := strings.Cut(filepath.Base(f.Shipped), "-")
	find := func(names ...string) string {
		for _, name := range names {
			path := filepath.Join(dir, strings.ReplaceAll(name, "RELEASE", cmp.Or(release, "RELEASE")))
			if _, err := os.Stat(path); err == nil {
				return path
			}
		}
		return ""
	}
	configs := []string{"config-RELEASE", "../usr/lib/modules/RELEASE/config", ".config"}
	modules := []string{"../usr/lib/modules/RELEASE", "../lib/modules/RELEASE"}
	deviceTrees := []string{"../usr/lib/modules/RELEASE/dtb", "../usr/lib/linux-image-RELEASE", "dts"}
	switch above := filepath.Dir(dir); {
	case filepath.Base(dir) == "boot" && filepath.Base(filepath.Dir(above)) == "arch":
		configs = append(configs, "../../../.config")
	case filepath.Base(above) == "modules": // it is /usr/lib/modules/RELEASE/vmlinuz
		release = filepath.Base(dir)
		configs = append(configs, "config", "../../../../boot/config-RELEASE")
		modules = append(modules, ".")
		deviceTrees = append(deviceTrees, "dtb", "../../linux-image-RELEASE")
	}
	f.ConfigFile = cmp.Or(f.ConfigFile, find(configs...))
	f.Modules = cmp.Or(f.Modules, find(modules...))
	f.DeviceTrees = cmp.Or(f.DeviceTrees, find(deviceTrees...))
}

// ErrNoConfig says that a kernel's options cannot be known.
var ErrNoConfig = errors.New("its configuration is neither beside it nor built in, so it cannot be checked for binder")

func open(ctx context.Context, c cache.Cache, files Files, arch initramfs.Arch, origin, digest string) (*Kernel, error) {
	entry, err := c.Get(ctx, "kernels", cache.Key(digest, string(arch)), func(dir string) error {
		shipped, err := limit.Kernel.ReadFile(files.Shipped)
		if err != nil {
			return err
		}
		img, err := parseImage(shipped, arch)
		if err != nil {
			return fmt.Errorf("%s: %w", files.Shipped, err)
		}
		config := img.builtInConfig()
		if files.ConfigFile != "" {
			config, err = limit.Text.ReadFile(files.ConfigFile)
		} else if config == nil {
			err = ErrNoConfig
		}
		if err != nil {
			return fmt.Errorf("%s: %w", files.Shipped, err)
		}
		write := func(name string, data []byte) error { return os.WriteFile(filepath.Join(dir, name), data, 0o644) }
		return errors.Join(write("direct", img.direct), write("config", config), write("release", []byte(img.release())))
	})
	if err != nil {
		return nil, err
	}
	config, configErr := limit.Text.ReadFile(entry.Path("config"))
	release, releaseErr := limit.Text.ReadFile(entry.Path("release"))
	if err := errors.Join(configErr, releaseErr); err != nil {
		return nil, err
	}
	options, err := ParseConfig(config)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", cmp.Or(files.ConfigFile, files.Shipped), err)
	}
	return &Kernel{files, entry.Path("direct"), options, string(release), origin, digest}, nil
}

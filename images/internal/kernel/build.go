package kernel

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/apt"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/distro"
	"github.com/zygoboot/zygoboot/internal/hostcmd"
	"github.com/zygoboot/zygoboot/internal/limit"
	"github.com/zygoboot/zygoboot/internal/progress"
)

//go:embed fragments
var fragments embed.FS

// A Recipe is a minimal kernel to build: tinyconfig, then our fragments, then the user's.
type Recipe struct {
	Arch      initramfs.Arch
	Package   *apt.Package // a linux-source package, or else
	Tree      string       // a source tree, which is not written to
	Fragments []string
}

// A kbuild is what the kernel's build calls an architecture's things.
type kbuild struct{ arch, triplet, image string }

var kbuilds = map[initramfs.Arch]kbuild{
	initramfs.X86_64: {"x86", "x86_64-linux-gnu", "bzImage"},
	initramfs.ARM64:  {"arm64", "aarch64-linux-gnu", "Image"},
}

func crossPrefix(arch initramfs.Arch) string {
	if arch.ABI64().GOARCH == runtime.GOARCH {
		return ""
	}
	return kbuilds[arch].triplet + "-"
}

// MissingTools returns the Debian packages that this host lacks to build a kernel for arch.
func MissingTools(arch initramfs.Arch) (packages []string) {
	compiler := strings.TrimSuffix("gcc-"+strings.ReplaceAll(crossPrefix(arch), "_", "-"), "-")
	for tool, pkg := range map[string]string{
		"make": "make", "gcc": "gcc", crossPrefix(arch) + "gcc": compiler,
		"flex": "flex", "bison": "bison", "bc": "bc", "xz": "xz-utils",
	} {
		if _, err := exec.LookPath(tool); err != nil {
			packages = append(packages, pkg)
		}
	}
	if _, err := os.Stat("/usr/include/gelf.h"); err != nil && arch == initramfs.X86_64 {
		packages = append(packages, "libelf-dev")
	}
	slices.Sort(packages)
	return packages
}

// Build returns the recipe's kernel, from the cache if it is there. Object
// files are kept, so a step of a bisection compiles only what it changed.
func (r Recipe) Build(ctx context.Context, c cache.Cache) (*Kernel, error) {
	ours, theirs, err := r.options()
	if err != nil {
		return nil, err
	}
	origin, place, digest := "built from "+filepath.Base(r.Tree), r.Tree, ""
	if r.Package != nil {
		origin, digest = "built from "+r.Package.Name+" "+r.Package.Version, r.Package.Digest()
		place = digest
	} else if digest, err = digestTree(r.Tree); err != nil {
		return nil, err
	}
	entry, err := c.Get(ctx, "kernel-builds", cache.Key(digest, string(r.Arch), ours.String(), theirs.String()), func(dir string) error {
		if missing := MissingTools(r.Arch); len(missing) > 0 {
			return fmt.Errorf("building a kernel needs %s; %s", strings.Join(missing, ", "), distro.Install("what is missing", missing...))
		}
		scratch, release, err := c.Scratch(ctx, "kernel-objects", cache.Key(place, string(r.Arch)))
		if err != nil {
			return err
		}
		defer release()
		return r.compile(ctx, scratch, dir, ours, theirs)
	})
	if err != nil {
		return nil, err
	}
	return open(ctx, c, Files{Shipped: entry.Path("kernel"), ConfigFile: entry.Path("config")}, r.Arch, origin, entry.Digest())
}

func (r Recipe) options() (ours, theirs Config, err error) {
	ours, theirs = Config{}, Config{}
	for _, name := range []string{"android", string(r.Arch)} {
		data, err := fragments.ReadFile("fragments/" + name + ".config")
		if err != nil {
			return nil, nil, err
		}
		fragment, err := ParseConfig(data)
		if err != nil {
			return nil, nil, err
		}
		maps.Copy(ours, fragment)
	}
	for _, file := range r.Fragments {
		data, err := limit.Text.ReadFile(file)
		if err != nil {
			return nil, nil, err
		}
		fragment, err := ParseConfig(data)
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", file, err)
		}
		maps.Copy(theirs, fragment)
	}
	return ours, theirs, nil
}

// String returns the options as the lines of a .config file.
func (c Config) String() string {
	var lines strings.Builder
	for _, name := range slices.Sorted(maps.Keys(c)) {
		fmt.Fprintf(&lines, "%s=%s\n", name, c[name])
	}
	return lines.String()
}

// compile builds in the folder scratch, and leaves kernel and config in the folder out.
func (r Recipe) compile(ctx context.Context, scratch, out string, ours, theirs Config) error {
	tree, err := r.source(ctx, scratch)
	if err != nil {
		return err
	}
	if strings.ContainsAny(tree+scratch, " :") {
		return fmt.Errorf("the kernel's makefiles allow no space or colon in %s or %s; move the tree, or name another cache in ZYGOBOOT_CACHE", tree, scratch)
	}
	defer progress.Step(ctx, fmt.Sprintf("build the %s kernel (minutes, the first time)", r.Arch))()
	k, objects := kbuilds[r.Arch], filepath.Join(scratch, "objects")
	kmake := func(goal string) error {
		cmd := hostcmd.New(ctx, "make", "-s", "-j"+strconv.Itoa(runtime.NumCPU()), "-C", tree, "O="+objects,
			"ARCH="+k.arch, "CROSS_COMPILE="+crossPrefix(r.Arch), goal)
		cmd.Env = append(os.Environ(), "MAKEFLAGS=", "KBUILD_BUILD_TIMESTAMP=@0", "KBUILD_BUILD_VERSION=1",
			"KBUILD_BUILD_USER=zygoboot", "KBUILD_BUILD_HOST=zygoboot")
		_, err := hostcmd.Output(cmd)
		return err
	}

	configFile := filepath.Join(objects, ".config")
	if err := kmake("tinyconfig"); err != nil {
		return err
	}
	tiny, err := limit.Text.ReadFile(configFile)
	if err != nil {
		return err
	}
	// Where an option stands twice, the later line wins.
	if err := os.WriteFile(configFile, fmt.Append(tiny, ours.String(), theirs.String()), 0o644); err != nil {
		return err
	}
	if err := kmake("olddefconfig"); err != nil {
		return err
	}
	config, err := limit.Text.ReadFile(configFile)
	if err != nil {
		return err
	}
	options, err := ParseConfig(config)
	if err != nil {
		return err
	}
	// Ours span several releases, so not all of them hold in each.
	if err := theirs.holdIn(options); err != nil {
		return err
	}

	if err := kmake(k.image); err != nil {
		return err
	}
	built, err := limit.Kernel.ReadFile(filepath.Join(objects, "arch", k.arch, "boot", k.image))
	if err != nil {
		return err
	}
	return errors.Join(os.WriteFile(filepath.Join(out, "kernel"), built, 0o644), os.WriteFile(filepath.Join(out, "config"), config, 0o644))
}

// holdIn names each wanted option that kconfig silently dropped.
func (c Config) holdIn(result Config) error {
	var errs []error
	for _, name := range slices.Sorted(maps.Keys(c)) {
		if got, want := result[name], c[name]; got != want && (got != "" || want != "n") {
			errs = append(errs, fmt.Errorf("%s=%s did not take effect; check its name and what it depends on", name, want))
		}
	}
	return errors.Join(errs...)
}

// source returns the tree to build, unpacking the package's into scratch if need be.
func (r Recipe) source(ctx context.Context, scratch string) (string, error) {
	if r.Package == nil {
		if _, err := os.Stat(filepath.Join(r.Tree, "Kconfig")); err != nil {
			return "", fmt.Errorf("%s is not a kernel source tree: it has no Kconfig", r.Tree)
		}
		return r.Tree, nil
	}
	tree, partial := filepath.Join(scratch, "source"), filepath.Join(scratch, "partial")
	if _, err := os.Stat(tree); err == nil {
		return tree, nil
	}
	defer progress.Step(ctx, "unpack the kernel's source")()
	if err := os.MkdirAll(partial, 0o755); err != nil {
		return "", err
	}
	archive := r.Package.Path("usr/src/" + r.Package.Name + ".tar.xz")
	if _, err := hostcmd.Output(hostcmd.New(ctx, "tar", "-xf", archive, "-C", partial, "--strip-components=1", "--no-same-owner")); err != nil {
		return "", err
	}
	return tree, os.Rename(partial, tree)
}

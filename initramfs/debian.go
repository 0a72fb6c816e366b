package initramfs

import (
	"bytes"
	"context"
	"debug/elf"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/zygoboot/zygoboot/internal/apt"
	"github.com/zygoboot/zygoboot/internal/cache"
)

// A DebianPackage is one that some of a guest's files were taken from.
type DebianPackage struct {
	Name    string `json:"name"`
	Version string `json:"version"`
	Source  string `json:"source"` // the source package and its version
}

// A UserlandError says why the packages of [ToyboxUserland] could not be had, and what to do about it.
type UserlandError struct{ Err error }

func (e *UserlandError) Error() string {
	return fmt.Sprintf(`mksh and toybox could not be fetched from Debian: %v
Do one of these:
  name a Debian mirror in %s, as "URL [SUITE]"
  use a release of zygoboot, which carries the packages for the QEMU targets
  set userland = "go" in the target, for u-root's shell and commands`, e.Err, apt.MirrorVariable)
}

func (e *UserlandError) Unwrap() error { return e.Err }

// A debianUserland is the programs of [ToyboxUserland] and the libraries that they load.
type debianUserland struct {
	files    Tree
	packages []DebianPackage
}

// A userlandList says what a cached userland holds. The files lie beside it, at their paths in the guest.
type userlandList struct {
	Files    []string
	Packages []DebianPackage
}

const userlandListFile = "userland.json"

// A debianFile is a program of a package, and its path in the guest.
type debianFile struct{ pkg, from, to string }

// fetchDebian returns all that the system takes from Debian's packages.
func (s System) fetchDebian(ctx context.Context, c cache.Cache) (debianUserland, error) {
	var programs []debianFile
	for _, program := range debianPrograms {
		programs = append(programs, debianFile{pkg: program.pkg, from: "bin/" + program.pkg, to: "/system/bin/" + program.name})
	}
	if s.Fsck {
		programs = append(programs, fsck)
	}
	return fetchUserland(ctx, c, s.Arch, programs)
}

func fetchUserland(ctx context.Context, c cache.Cache, arch Arch, programs []debianFile) (debianUserland, error) {
	var names, inGuest []string
	for _, program := range programs {
		names, inGuest = append(names, program.pkg), append(inGuest, path.Base(program.to))
	}
	debianArch := arch.ABI64().GOARCH
	key := cache.Key(append(inGuest, userlandListFile, apt.InstallKey(debianArch, names...))...)
	entry, err := c.Get(ctx, apt.Kind, key, func(dir string) error {
		scratch := filepath.Join(dir, "scratch")
		defer os.RemoveAll(scratch)
		installed, err := apt.Install(ctx, scratch, debianArch, names...)
		if err == nil {
			picker := userlandPicker{installed: installed, dir: dir, arch: arch}
			err = picker.pick(programs)
		}
		if err != nil && ctx.Err() == nil {
			return &UserlandError{err}
		}
		return err
	})
	if err != nil {
		return debianUserland{}, err
	}
	data, err := os.ReadFile(entry.Path(userlandListFile))
	if err != nil {
		return debianUserland{}, err
	}
	var list userlandList
	if err := json.Unmarshal(data, &list); err != nil {
		return debianUserland{}, err
	}
	userland := debianUserland{files: Tree{}, packages: list.Packages}
	for _, name := range list.Files {
		userland.files[name] = cached(entry, name[1:], executable)
	}
	return userland, nil
}

// A userlandPicker copies programs, and all that they load, out of unpacked packages.
type userlandPicker struct {
	installed []apt.Installed
	dir       string
	arch      Arch
	list      userlandList
}

func (p *userlandPicker) pick(programs []debianFile) error {
	for _, program := range programs {
		if err := p.take(program.to, program.from); err != nil {
			return err
		}
	}
	data, err := json.Marshal(p.list)
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(p.dir, userlandListFile), data, 0o644)
}

// take copies the packages' file from to the guest's path to, and then its interpreter and libraries.
func (p *userlandPicker) take(to, from string) error {
	// The interpreter is among the libraries too, and is found by its name.
	if slices.ContainsFunc(p.list.Files, func(taken string) bool { return path.Base(taken) == path.Base(to) }) {
		return nil
	}
	data, err := p.read(from)
	if err != nil {
		return err
	}
	file := filepath.Join(p.dir, to)
	if err := errors.Join(os.MkdirAll(filepath.Dir(file), 0o755), os.WriteFile(file, data, 0o644)); err != nil {
		return err
	}
	p.list.Files = append(p.list.Files, to)

	needed, err := p.neededBy(data)
	if err != nil {
		return fmt.Errorf("%s: %w", from, err)
	}
	for _, library := range needed {
		if err := p.take(library, path.Join(p.libraryDir(), path.Base(library))); err != nil {
			return err
		}
	}
	return nil
}

// libraryDir is where Debian's loader looks first.
func (p *userlandPicker) libraryDir() string {
	if p.arch == ARM64 {
		return "lib/aarch64-linux-gnu"
	}
	return "lib/x86_64-linux-gnu"
}

// neededBy returns the guest's paths for a program's interpreter and libraries.
func (p *userlandPicker) neededBy(program []byte) (paths []string, err error) {
	f, err := elf.NewFile(bytes.NewReader(program))
	if err != nil {
		return nil, err
	}
	for _, segment := range f.Progs {
		if segment.Type == elf.PT_INTERP {
			interpreter, err := io.ReadAll(segment.Open())
			if err != nil {
				return nil, err
			}
			paths = append(paths, path.Join("/", string(bytes.TrimRight(interpreter, "\x00"))))
		}
	}
	libraries, err := f.ImportedLibraries()
	for _, name := range libraries {
		paths = append(paths, path.Join("/", p.libraryDir(), name))
	}
	return paths, err
}

// read returns a file of one of the packages, and notes that package as used.
func (p *userlandPicker) read(name string) ([]byte, error) {
	for _, pkg := range p.installed {
		for _, prefix := range []string{"", "usr/"} { // Debian 13 moved everything to /usr
			f, err := os.OpenInRoot(pkg.Root, prefix+name)
			if err != nil {
				continue
			}
			if used := (DebianPackage{pkg.Name, pkg.Version, pkg.Source}); !slices.Contains(p.list.Packages, used) {
				p.list.Packages = append(p.list.Packages, used)
			}
			data, err := io.ReadAll(f)
			return data, errors.Join(err, f.Close())
		}
	}
	return nil, fmt.Errorf("none of the packages holds /%s", name)
}

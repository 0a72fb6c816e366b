package initramfs

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"go/build"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"

	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/forkoverlay"
	"github.com/zygoboot/zygoboot/internal/limit"
)

// A userModule is a Go module that holds one of the user's apps or daemons.
type userModule struct {
	dir  string
	file *modfile.File
}

// A PackageError is a fault in the Go package of an app or a daemon.
type PackageError struct {
	Name   string
	Daemon bool
	Err    error
}

func (e *PackageError) Error() string { return e.Name + ": " + e.Err.Error() }
func (e *PackageError) Unwrap() error { return e.Err }

// importPath names a package for the workspace, which gains the module that holds it.
func (w *workspace) importPath(pkg Package) (string, error) {
	if pkg.Dir == "" {
		return path.Join(modulePath, pkg.Path), nil
	}
	dir, local := pkg.Dir, true
	switch {
	case filepath.IsAbs(pkg.Path):
		dir = pkg.Path
	case build.IsLocalImport(pkg.Path):
		dir = filepath.Join(pkg.Dir, pkg.Path)
	default:
		local = false
	}
	if _, err := os.Stat(dir); err != nil {
		return "", err
	}
	module, err := findModule(dir)
	if err != nil {
		return "", err
	}
	own := module.file.Module.Mod.Path
	if own == modulePath {
		return "", fmt.Errorf("%s lies in zygoboot's own module; give it a go.mod of its own", dir)
	}
	if !slices.ContainsFunc(w.modules, func(m userModule) bool { return m.dir == module.dir }) {
		w.modules = append(w.modules, module)
	}
	if !local {
		return pkg.Path, nil
	}
	rel, err := filepath.Rel(module.dir, dir)
	return path.Join(own, rel), err
}

func findModule(start string) (userModule, error) {
	for dir := start; ; dir = filepath.Dir(dir) {
		name := filepath.Join(dir, "go.mod")
		data, err := limit.Text.ReadFile(name)
		switch {
		case err == nil:
			file, err := modfile.ParseLax(name, data, nil)
			if err == nil && file.Module == nil {
				err = fmt.Errorf("%s names no module", name)
			}
			return userModule{dir, file}, err
		case !errors.Is(err, fs.ErrNotExist):
			return userModule{}, err
		case dir == filepath.Dir(dir):
			return userModule{}, fmt.Errorf("%s is in no Go module; run `go mod init NAME` in it or above it", start)
		}
	}
}

// writeGoWork joins the user's modules to ours, which is in src. Whatever
// version of ours they require, they get the one that builds the image.
func (w *workspace) writeGoWork(src string) error {
	lines := []string{"go " + strings.TrimPrefix(w.toolchain.Release(), "go"), fmt.Sprintf("use %q", src)}
	for _, module := range w.modules {
		lines = append(lines, fmt.Sprintf("use %q", module.dir))
		for _, required := range module.file.Require {
			if required.Mod.Path == modulePath {
				lines = append(lines, fmt.Sprintf("replace %s %s => %q", modulePath, required.Mod.Version, src))
			}
		}
	}
	return os.WriteFile(filepath.Join(w.root, "go.work"), []byte(strings.Join(lines, "\n")+"\n"), 0o644)
}

// A listedPackage is the part of `go list -json` that we ask for.
type listedPackage struct {
	ImportPath, Name, Dir       string
	GoFiles, SFiles, EmbedFiles []string
	HFiles, SysoFiles, CgoFiles []string
	Deps                        []string
	Module                      *listedModule
	Error                       *struct{ Err string }
}

type listedModule struct {
	Path, Version, GoMod string
	Replace              *listedModule
}

// list returns the packages and all that they import.
func (w *workspace) list(ctx context.Context, abi ABI, how forkoverlay.Build, importPaths []string) ([]listedPackage, error) {
	const fields = "ImportPath,Name,Dir,GoFiles,SFiles,EmbedFiles,HFiles,SysoFiles,CgoFiles,Deps,Module,Error"
	args := slices.Concat([]string{"list", "-e", "-deps", "-json=" + fields}, how.Flags, []string{"--"}, importPaths)
	out, err := w.run(ctx, abi, how, args...)
	if err != nil {
		return nil, err
	}
	var packages []listedPackage
	for decoder := json.NewDecoder(strings.NewReader(out)); decoder.More(); {
		var pkg listedPackage
		if err := decoder.Decode(&pkg); err != nil {
			return nil, fmt.Errorf("go list: %w", err)
		}
		packages = append(packages, pkg)
	}
	return packages, nil
}

func (p listedPackage) check(daemon bool) error {
	switch {
	case p.Error != nil && p.Name == "" && !strings.Contains(p.ImportPath, "."):
		return fmt.Errorf("%s; a folder is written ./%s", p.Error.Err, p.ImportPath)
	case p.Error != nil:
		return errors.New(p.Error.Err)
	case daemon && p.Name != "main":
		return fmt.Errorf("%s is package %s, but a daemon is a package main", p.ImportPath, p.Name)
	case !daemon && p.Name == "main":
		return fmt.Errorf("%s is a package main, but zygoboot writes an app's main; rename the package and call app.Register from its init",
			p.ImportPath)
	}
	return nil
}

// digest identifies the package's content, where the Go release or the guest's
// sources do not already.
func (p listedPackage) digest() (string, error) {
	module := p.Module
	if module == nil || module.Path == modulePath {
		return "", nil
	}
	if module.Replace != nil {
		module = module.Replace
	}
	if module.Version != "" {
		return module.Path + "@" + module.Version, nil
	}
	goMod, err := cache.SumFile(p.Module.GoMod)
	parts := []string{goMod}
	for _, name := range slices.Concat(p.GoFiles, p.SFiles, p.EmbedFiles, p.HFiles, p.SysoFiles) {
		sum, sumErr := cache.SumFile(filepath.Join(p.Dir, name))
		parts, err = append(parts, name, sum), errors.Join(err, sumErr)
	}
	return cache.Key(parts...), err
}

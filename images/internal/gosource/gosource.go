// Package gosource lists the user's files that a Go package is compiled from. It needs no go command.
//
//	files := gosource.Files("/home/me/system", "./hello")
package gosource

import (
	"go/build"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"

	"github.com/zygoboot/zygoboot/internal/limit"
)

// ourModule comes from the command in every build, wherever a go.mod points it.
const ourModule = "github.com/zygoboot/zygoboot"

// Files returns, in order, the files of a package and of all that it imports from its own module, or from one that
// is replaced by a folder. go.mod and go.sum stand for the other modules. The package is named by its folder,
// or by its import path as seen from dir. What cannot be read is left out, and is for the compiler to report.
func Files(dir, pkg string) []string {
	s := search{modules: map[string]string{}, visited: map[string]bool{}, files: map[string]bool{}}
	switch {
	case filepath.IsAbs(pkg):
		s.addModuleOf(pkg)
		s.addPackage(pkg)
	case build.IsLocalImport(pkg):
		return Files(dir, filepath.Join(dir, pkg))
	default:
		s.addModuleOf(dir)
		s.addImport(pkg)
	}
	return slices.Sorted(maps.Keys(s.files))
}

type search struct {
	modules map[string]string // the folder of each, by its path
	visited map[string]bool
	files   map[string]bool
}

func (s search) addModuleOf(dir string) {
	module := s.readModule(dir)
	for module == nil && dir != filepath.Dir(dir) {
		dir = filepath.Dir(dir)
		module = s.readModule(dir)
	}
	if module == nil {
		return
	}
	s.modules[module.Module.Mod.Path] = dir
	for _, r := range module.Replace {
		if !modfile.IsDirectoryPath(r.New.Path) || r.Old.Path == ourModule {
			continue
		}
		folder := r.New.Path
		if !filepath.IsAbs(folder) {
			folder = filepath.Join(dir, folder)
		}
		s.readModule(folder)
		s.modules[r.Old.Path] = folder
	}
}

// readModule adds the files of the module whose root is dir, and returns nil if there is none.
func (s search) readModule(dir string) *modfile.File {
	name := filepath.Join(dir, "go.mod")
	text, err := limit.Text.ReadFile(name)
	if err != nil {
		return nil
	}
	s.add(name)
	s.add(filepath.Join(dir, "go.sum"))
	module, err := modfile.Parse(name, text, nil)
	if err != nil || module.Module == nil {
		return nil
	}
	return module
}

func (s search) addImport(path string) {
	for module, dir := range s.modules {
		if path == module || strings.HasPrefix(path, module+"/") {
			s.addPackage(filepath.Join(dir, strings.TrimPrefix(path, module)))
		}
	}
}

func (s search) addPackage(dir string) {
	if s.visited[dir] {
		return
	}
	s.visited[dir] = true
	everyArch := build.Context{UseAllFiles: true, Compiler: "gc"}
	pkg, _ := everyArch.ImportDir(dir, 0) // with an error, it still has what could be read
	for _, name := range slices.Concat(pkg.GoFiles, pkg.InvalidGoFiles, pkg.SFiles, pkg.HFiles, pkg.SysoFiles) {
		s.add(filepath.Join(dir, name))
	}
	for _, pattern := range pkg.EmbedPatterns {
		embedded, _ := fs.Glob(os.DirFS(dir), strings.TrimPrefix(pattern, "all:")) // a bad pattern embeds nothing
		for _, name := range embedded {
			s.add(filepath.Join(dir, name))
		}
	}
	for _, path := range pkg.Imports {
		s.addImport(path)
	}
}

func (s search) add(path string) {
	if _, err := os.Stat(path); err == nil {
		s.files[path] = true
	}
}

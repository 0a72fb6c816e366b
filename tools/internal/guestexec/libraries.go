package guestexec

import (
	"debug/elf"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// maxLibraries bounds the search through libraries that need other libraries.
const maxLibraries = 1000

// libraryFolders returns the folders on a program's RUNPATH, and on those of the libraries that it loads from
// there. That is how a test in a CMake build finds the build's libraries.
func libraryFolders(program string) []folder {
	_, folders := findLibraries(program)
	return folders
}

// findLibraries returns those folders, and the program followed by the libraries that it loads from them.
func findLibraries(program string) (files []string, folders []folder) {
	files = []string{program}
	for i := 0; i < len(files) && i < maxLibraries; i++ { // files grows meanwhile
		dirs, needed := readRunPath(files[i])
		for _, dir := range dirs {
			// The program names these, and so it gets none that could hold anything but a build's results.
			if libraries, _ := fs.Glob(os.DirFS(dir), "*.so*"); len(libraries) == 0 || isGuests(dir) {
				continue
			}
			folders = append(folders, folder{path: dir})
			for _, name := range needed {
				if library := filepath.Join(dir, name); exists(library) && !slices.Contains(files, library) {
					files = append(files, library)
				}
			}
		}
	}
	return files, folders
}

// readRunPath returns where an ELF file looks for libraries, and which it needs. Any other file has neither.
func readRunPath(file string) (dirs, needed []string) {
	if info, err := os.Stat(file); err != nil || !info.Mode().IsRegular() {
		return nil, nil
	}
	f, err := elf.Open(file)
	if err != nil {
		return nil, nil
	}
	defer f.Close()
	// The guest's linker reports a table that is damaged.
	runPath, _ := f.DynString(elf.DT_RUNPATH)
	rPath, _ := f.DynString(elf.DT_RPATH)
	needed, _ = f.ImportedLibraries()
	origin := strings.NewReplacer("$ORIGIN", filepath.Dir(file), "${ORIGIN}", filepath.Dir(file))
	for _, dir := range filepath.SplitList(strings.Join(slices.Concat(runPath, rPath), ":")) {
		if dir = origin.Replace(dir); filepath.IsAbs(dir) {
			dirs = append(dirs, filepath.Clean(dir))
		}
	}
	return dirs, needed
}

// isGuests reports whether a path means one of the guest's own folders, whatever the host has there.
func isGuests(path string) bool {
	top, _, _ := strings.Cut(strings.TrimPrefix(path, "/"), "/")
	return slices.Contains([]string{"", "android", "apex", "bin", "dev", "etc", "lib", "lib64", "odm", "proc", "product", "sys", "system", "system_ext", "vendor"}, top)
}

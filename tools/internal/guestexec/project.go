package guestexec

import (
	"path/filepath"
	"regexp"

	"golang.org/x/mod/modfile"

	"github.com/zygoboot/zygoboot/internal/limit"
)

// projectFolders returns the project around dir, and the Go modules that it takes from other folders.
func projectFolders(dir string, homes []string) []folder {
	root := projectRoot(dir, homes)
	if root == "" {
		return nil
	}
	folders := []folder{{path: root}}
	for ; isWithin(dir, root); dir = filepath.Dir(dir) {
		for _, name := range localModules(dir) {
			if module := from(dir, name); exists(module, "go.mod") {
				folders = append(folders, folder{path: module})
			}
		}
	}
	return folders
}

var cargoWorkspace = regexp.MustCompile(`(?m)^\s*\[workspace[.\]]`)

// projectRoot returns the outermost of the nearest Go module, Go or Cargo workspace and
// git checkout around dir, or "". The search ends at a checkout, and leaves out the
// user's home, where a checkout of dotfiles would show the guest everything.
func projectRoot(dir string, homes []string) string {
	root := ""
	for ; dir != "/" && !isHome(dir, homes); dir = filepath.Dir(dir) {
		switch {
		case exists(dir, ".git"):
			return dir
		case modfile.ModulePath(readIfThere(dir, "src/go.mod")) == "std":
			root = dir // the standard library's tests read lib and api, beside their module
		case root == "" && (exists(dir, "go.mod") || exists(dir, "Cargo.toml")):
			root = dir
		case exists(dir, "go.work"), cargoWorkspace.Match(readIfThere(dir, "Cargo.toml")):
			root = dir
		}
	}
	return root
}

// localModules returns the folders that dir's go.mod and go.work name in place of a published module.
func localModules(dir string) (names []string) {
	var replaced []*modfile.Replace
	// The go command has reported a file that does not parse.
	if mod, err := modfile.Parse("go.mod", readIfThere(dir, "go.mod"), nil); err == nil {
		replaced = mod.Replace
	}
	if work, err := modfile.ParseWork("go.work", readIfThere(dir, "go.work"), nil); err == nil {
		replaced = append(replaced, work.Replace...)
		for _, use := range work.Use {
			names = append(names, use.Path)
		}
	}
	for _, r := range replaced {
		if r.New.Version == "" {
			names = append(names, r.New.Path)
		}
	}
	return names
}

// readIfThere returns nothing for a file that cannot be read, which then declares nothing.
func readIfThere(dir, name string) []byte {
	data, _ := limit.Text.ReadFile(filepath.Join(dir, name))
	return data
}

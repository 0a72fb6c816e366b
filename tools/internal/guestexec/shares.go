package guestexec

import (
	"cmp"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"golang.org/x/mod/modfile"

	"github.com/zygoboot/zygoboot/internal/limit"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// Shares returns all of the host that the program sees: the current folder and its
// own, the project around them, and named. One of named replaces ours at its path.
func (j *Job) Shares(named []qemu.Share) []qemu.Share {
	dir := j.program.Dir
	var shares []qemu.Share
	// Outer folders come first, so that one within a writable share is left out.
	own := []qemu.Share{{Source: dir}, {Source: filepath.Dir(j.file)}}
	if root := projectRoot(dir); root != "" {
		own = append(own, qemu.Share{Source: root, ReadOnly: true})
	}
	slices.SortStableFunc(own, func(a, b qemu.Share) int { return cmp.Compare(len(a.Source), len(b.Source)) })
	for _, share := range own {
		covered := slices.ContainsFunc(shares, func(outer qemu.Share) bool { return !outer.ReadOnly && isWithin(share.Source, outer.Source) })
		replaced := slices.ContainsFunc(named, func(other qemu.Share) bool { return guestPath(other) == share.Source })
		if !covered && !replaced {
			shares = append(shares, share)
		}
	}
	if j.typedIn != dir {
		// A build system that was started there puts that name in its arguments.
		shares = append(shares, qemu.Share{Source: dir, Path: j.typedIn})
	}
	return append(shares, named...)
}

func guestPath(share qemu.Share) string {
	path, _ := filepath.Abs(cmp.Or(share.Path, share.Source)) // qemu.Prepare reports the failure
	return path
}

func isWithin(path, dir string) bool {
	rel, err := filepath.Rel(dir, path)
	return err == nil && filepath.IsLocal(rel)
}

var cargoWorkspace = regexp.MustCompile(`(?m)^\s*\[workspace[.\]]`)

// projectRoot returns the outermost of the nearest Go module, Go or Cargo workspace and
// git checkout around dir, or "". The search ends at a checkout, and leaves out the
// user's home, where a checkout of dotfiles would show the guest everything.
func projectRoot(dir string) string {
	home, _ := os.UserHomeDir() // with none, there is none to leave out
	root := ""
	for ; dir != "/" && dir != home; dir = filepath.Dir(dir) {
		has := func(name string) bool {
			_, err := os.Lstat(filepath.Join(dir, name))
			return err == nil
		}
		switch {
		case has(".git"):
			return dir
		case has("src/go.mod") && isGoRoot(dir):
			root = dir // the standard library's tests read lib and api, beside their module
		case root == "" && (has("go.mod") || has("Cargo.toml")), has("go.work"), has("Cargo.toml") && isCargoWorkspace(dir):
			root = dir
		}
	}
	return root
}

func isGoRoot(dir string) bool {
	goMod, _ := limit.Text.ReadFile(filepath.Join(dir, "src/go.mod")) // what cannot be read names no module
	return modfile.ModulePath(goMod) == "std"
}

func isCargoWorkspace(dir string) bool {
	manifest, _ := limit.Text.ReadFile(filepath.Join(dir, "Cargo.toml")) // what cannot be read declares none
	return cargoWorkspace.Match(manifest)
}

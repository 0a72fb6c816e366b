package guestexec

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"

	"github.com/zygoboot/zygoboot/tools/qemu"
)

// A folder is one of the host's that a program needs. Its path is absolute, and may go through links.
type folder struct {
	path     string
	writable bool
}

// Shares chooses all of the host that the program sees: the folders that it needs, and named. One of named replaces ours at its path.
func (j *Job) Shares(named []qemu.Share) []qemu.Share {
	homes := homeFolders()
	needed := slices.Concat(
		// A build system puts the current folder in its arguments under the name that it was started in.
		[]folder{{j.typedIn, true}, {filepath.Dir(j.file), true}},
		projectFolders(j.program.Dir, homes), cargoFolders(j.file), libraryFolders(j.file), outputFolders(j.program))

	var shares []qemu.Share
	for _, share := range candidates(needed) {
		isReplaced := slices.ContainsFunc(named, func(other qemu.Share) bool { return guestPath(other) == share.Path })
		isCovered := slices.ContainsFunc(shares, func(outer qemu.Share) bool { return covers(outer, share, homes) })
		if !isReplaced && !isCovered {
			share.HideDotEntries = homes
			shares = append(shares, share)
		}
	}
	j.shares = slices.Concat(shares, named)
	return j.shares
}

// candidates returns a share for each folder that exists, and another for its name if that goes through a link.
// Outer and writable ones come first, so that those which they cover can be left out.
func candidates(folders []folder) (shares []qemu.Share) {
	for _, f := range folders {
		source, err := filepath.EvalSymlinks(f.path)
		if info, statErr := os.Stat(source); err != nil || statErr != nil || !info.IsDir() {
			continue // the program finds it missing, as it would on the host
		}
		for _, path := range []string{source, filepath.Clean(f.path)} {
			shares = append(shares, qemu.Share{Source: source, Path: path, ReadOnly: !f.writable})
		}
	}
	slices.SortStableFunc(shares, func(a, b qemu.Share) int {
		return cmp.Or(cmp.Compare(len(a.Path), len(b.Path)), cmp.Compare(rank(a), rank(b)))
	})
	return shares
}

func rank(share qemu.Share) int {
	if share.ReadOnly {
		return 1
	}
	return 0
}

// covers reports whether the guest already has, through outer, all that inner would give it.
func covers(outer, inner qemu.Share, homes []string) bool {
	if !isWithin(inner.Path, outer.Path) || isHiddenBelow(inner.Path, outer.Path, homes) {
		return false
	}
	// A link on the way leads to the folder's real path, which has a share of its own.
	rel, _ := filepath.Rel(outer.Path, inner.Path)
	throughLink := filepath.Join(outer.Source, rel) != inner.Source
	return throughLink || inner.ReadOnly || !outer.ReadOnly
}

func guestPath(share qemu.Share) string {
	path, _ := filepath.Abs(cmp.Or(share.Path, share.Source)) // qemu.Prepare reports the failure
	return path
}

func isWithin(path, dir string) bool {
	rel, err := filepath.Rel(dir, path)
	return err == nil && filepath.IsLocal(rel)
}

// from returns the absolute path that a name has when it is seen from dir.
func from(dir, name string) string {
	if filepath.IsAbs(name) {
		return filepath.Clean(name)
	}
	return filepath.Join(dir, name)
}

func exists(path ...string) bool {
	_, err := os.Lstat(filepath.Join(path...))
	return err == nil
}

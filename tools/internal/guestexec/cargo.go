package guestexec

import "path/filepath"

// cargoFolders returns the target folder that Cargo has built a program in, if it has. A test finds its
// crate's programs there, and may write in its tmp. The program is TARGET/[TRIPLE/]PROFILE/[deps/]NAME.
func cargoFolders(program string) (folders []folder) {
	profile := filepath.Dir(program)
	if kind := filepath.Base(profile); kind == "deps" || kind == "examples" {
		profile = filepath.Dir(profile)
	}
	if !exists(profile, "deps") {
		return nil
	}
	// Cargo marks the target folder as a cache, and newer releases mark the triple's too.
	const tag = "CACHEDIR.TAG"
	inner := filepath.Dir(profile)
	outer := filepath.Dir(inner)
	if !exists(inner, tag) && !exists(outer, tag) {
		return nil
	}
	folders = []folder{{inner, false}, {filepath.Join(inner, "tmp"), true}}
	if exists(outer, tag) {
		folders = append(folders, folder{filepath.Join(outer, "tmp"), true})
	}
	return folders
}

package guestexec

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// sealed returns the guest's folders in which a write that is meant for the host would vanish with the machine, and
// which are therefore made read-only. Those are the root, as on a phone, and the folders that only lead to a share.
// /tmp and /mnt stay the guest's to write in, unless the command line names a path of the host there.
func (j *Job) sealed() []string {
	folders := []string{"/"}
	for _, path := range j.unshared() {
		if top := firstFolders(path, 1); top == "/tmp" || top == "/mnt" {
			folders = append(folders, top)
		}
	}
	for _, share := range j.shares {
		// These three are file systems of their own, which the root's seal does not cover.
		path := guestPath(share)
		if slices.Contains([]string{"/tmp", "/mnt", "/data"}, firstFolders(path, 1)) && meansHosts(path) {
			folders = append(folders, firstFolders(path, 2))
		}
	}
	slices.Sort(folders)
	return slices.DeleteFunc(slices.Compact(folders), j.isShared)
}

// firstFolders returns the start of an absolute path, up to its nth name.
func firstFolders(path string, n int) string {
	names := strings.Split(path, "/")
	return strings.Join(names[:min(n+1, len(names))], "/")
}

func (j *Job) isShared(path string) bool {
	return slices.ContainsFunc(j.shares, func(share qemu.Share) bool { return isWithin(path, guestPath(share)) })
}

// unshared returns the paths of the host that the command line names, and that the program cannot reach.
func (j *Job) unshared() (paths []string) {
	isSeparator := func(r rune) bool { return strings.ContainsRune(" \t\n'\"=,:;<>|&()", r) }
	for _, arg := range j.typed {
		if strings.HasPrefix(arg, "TMPDIR=") {
			continue // nothing there is meant to last
		}
		for word := range strings.FieldsFuncSeq(arg, isSeparator) {
			if i := strings.IndexAny(word, "./"); i > 0 && word[0] == '-' {
				word = word[i:] // as in -o/tmp/x
			}
			if !strings.Contains(word, "/") && word != ".." {
				continue
			}
			path := from(j.program.Dir, word)
			// A link in a share leads to what the guest has at its target.
			if dir, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil && j.isShared(path) {
				path = filepath.Join(dir, filepath.Base(path))
			}
			if !j.isShared(path) && meansHosts(path) {
				paths = append(paths, path)
			}
		}
	}
	return paths
}

// meansHosts tells a path of the host from one of the guest's own, and from other text with a slash in it.
func meansHosts(path string) bool {
	if isGuests(path) || isWithin(path, "/data/local") {
		return false
	}
	if dir := filepath.Dir(path); dir != "/" {
		return exists(dir) || isWithin(path, "/tmp")
	}
	return path == "/tmp"
}

// unsharedAdvice returns the remedy for a program that may have failed for want of a share, or "".
func (j *Job) unsharedAdvice(exit control.Ending) string {
	if exit.Status == 0 {
		return ""
	}
	paths := j.unshared()
	if len(paths) == 0 {
		return ""
	}
	return fmt.Sprintf("%q is in none of the folders that the program can read or write; if it needs that, add --share with the folder", paths[0])
}

package scaffold

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/guard"
	"github.com/zygoboot/zygoboot/internal/limit"
)

const (
	// recordFile is an index of the files that were written to the folder.
	recordFile = ".written"
	// asidePrefix starts the name of a folder for files that were in the way. The go command passes over it.
	asidePrefix = "_replaced-"
)

// An sdk is a project's copy of our packages.
type sdk struct {
	dir     string
	wanted  map[string][]byte // the files that it is to have
	folders map[string]bool   // that hold those
	written cache.Index       // nil in a folder that a release made
}

// renewSDK makes dir hold the files of source. It removes only files that are as it wrote them. Others stay where they
// are, unless they are in the way: those it moves to a new folder, whose path it returns.
func renewSDK(dir string, source fs.FS) (aside string, err error) {
	isFolder := func(_ string, info fs.FileInfo) bool { return info.IsDir() }
	if guard.Foreign(dir, []string{"."}, isFolder) != nil {
		return "", fmt.Errorf("%s is a file or a link that zygoboot did not make; move it away first", dir)
	}
	s := sdk{dir: dir, wanted: map[string][]byte{}, folders: map[string]bool{}}
	s.written, _ = cache.LoadIndex(s.path(recordFile)) // without one, no file is known to be ours
	if err := errors.Join(s.readWanted(source), os.MkdirAll(dir, 0o755)); err != nil {
		return "", err
	}
	var outgoing []string
	err = fs.WalkDir(os.DirFS(dir), ".", func(name string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() && s.mustGo(name) {
			outgoing = append(outgoing, name)
		}
		return err
	})
	if err != nil {
		return "", err
	}
	if aside, err = s.moveAside(guard.Foreign(dir, outgoing, s.isOurs)); err != nil {
		return aside, err
	}
	for _, name := range outgoing {
		if err := os.Remove(s.path(name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return aside, err
		}
	}
	return aside, s.write()
}

func (s sdk) path(name string) string { return filepath.Join(s.dir, name) }

func (s sdk) readWanted(source fs.FS) error {
	return fs.WalkDir(source, ".", func(name string, d fs.DirEntry, err error) error {
		switch {
		case err != nil:
		case d.IsDir():
			s.folders[name] = true
		default:
			s.wanted[name], err = fs.ReadFile(source, name)
		}
		return err
	})
}

// mustGo reports whether a file is in the way of the new ones, or is left from an older copy.
func (s sdk) mustGo(name string) bool {
	_, isWanted := s.wanted[name]
	_, wasWritten := s.written[name]
	// With no record, any source below our folders may be an older copy's, which would not compile with the new ones.
	top, _, _ := strings.Cut(name, "/")
	mayBeOld := s.written == nil && s.folders[top] && slices.Contains([]string{".go", ".s", ".rc"}, path.Ext(name))
	return isWanted || s.folders[name] || wasWritten || mayBeOld
}

// isOurs reports whether a file is as it was written, or as it is about to be.
func (s sdk) isOurs(name string, info fs.FileInfo) bool {
	if !info.Mode().IsRegular() {
		return false
	}
	if sum, err := cache.SumFile(s.path(name)); err == nil && sum == s.written[name].Sum {
		return true
	}
	wanted, isWanted := s.wanted[name]
	data, err := limit.Text.ReadFile(s.path(name))
	return isWanted && err == nil && bytes.Equal(data, wanted)
}

func (s sdk) moveAside(names []string) (aside string, err error) {
	if len(names) == 0 {
		return "", nil
	}
	if aside, err = os.MkdirTemp(s.dir, asidePrefix); err != nil {
		return "", err
	}
	for _, name := range names {
		to := filepath.Join(aside, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(to), 0o755), os.Rename(s.path(name), to)); err != nil {
			return aside, err
		}
	}
	return aside, nil
}

func (s sdk) write() error {
	record := cache.Index{}
	for _, name := range slices.Sorted(maps.Keys(s.wanted)) {
		if err := errors.Join(os.MkdirAll(filepath.Dir(s.path(name)), 0o755), record.WriteFile(s.dir, name, s.wanted[name])); err != nil {
			return err
		}
	}
	return record.Save(s.path(recordFile))
}

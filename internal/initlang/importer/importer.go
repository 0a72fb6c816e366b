// Package importer follows imports from file to file, within the limits of one boot.
package importer

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/keyword"
	"github.com/zygoboot/zygoboot/internal/initlang/rootfs"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
)

// Limits on what one boot reads, each far above what any device ships.
const (
	MaxDepth     = 64      // imports within imports
	MaxFiles     = 10_000  // files read for one boot, counting each time
	MaxTotalSize = 8 << 20 // bytes in those files
)

// An Importer follows the imports of init's scripts, ueventd's rules or
// property files, within the limits and without going round in circles.
type Importer struct {
	Root     fs.FS
	Problems *syntax.Problems
	// Read takes in one file, and calls FollowImport for each of its imports.
	Read func(name string, data []byte)

	open        []string // the files now being read, outermost first
	files, size int
}

// Follow reads a file, or the files of a folder in sorted order. from is the
// import that names it, or zero for a place that is tried unasked.
func (im *Importer) Follow(name string, from syntax.Pos) {
	name = path.Clean("/" + name)
	info, err := fs.Stat(im.Root, rootfs.Path(name))
	if err != nil || !info.IsDir() {
		im.FollowFile(name, from)
		return
	}
	entries, err := fs.ReadDir(im.Root, rootfs.Path(name))
	if err != nil {
		im.fail(name, from, rootfs.WithoutPath(err))
	}
	for _, entry := range entries {
		if entry.Type().IsRegular() {
			im.FollowFile(path.Join(name, entry.Name()), from)
		}
	}
}

// FollowFile is [Importer.Follow] for a name that must not be a folder.
func (im *Importer) FollowFile(name string, from syntax.Pos) {
	if im.files > MaxFiles || im.size > MaxTotalSize {
		return // reported when it happened
	}
	if im.files++; im.files > MaxFiles {
		im.Problems.Errorf(orFile(from, name), "over the limit of %d files for one boot; no more are read", MaxFiles)
		return
	}
	if i := slices.Index(im.open, name); i >= 0 {
		im.Problems.Add(from, Cycle(im.open[i:]))
		return
	}
	if len(im.open) > MaxDepth {
		im.Problems.Add(from, ErrTooDeep)
		return
	}
	data, err := rootfs.ReadFile(im.Root, name)
	if err != nil {
		im.fail(name, from, err)
		return
	}
	if im.size += len(data); im.size > MaxTotalSize {
		im.Problems.Errorf(orFile(from, name), "over the limit of %d MiB for one boot's files; no more are read", MaxTotalSize>>20)
		return
	}
	im.open = append(im.open, name)
	im.Read(name, data)
	im.open = im.open[:len(im.open)-1]
}

// ErrTooDeep is the error for going over [MaxDepth].
var ErrTooDeep = errors.New("imports nest deeper than the limit of " + strconv.Itoa(MaxDepth) + "; import the inner files from an outer one")

// Cycle describes files each of which imports the next, and the last the first.
func Cycle(files []string) error {
	return fmt.Errorf("import cycle: %s -> %s; remove one of these imports", strings.Join(files, " -> "), files[0])
}

// FollowImport carries out an import statement.
func (im *Importer) FollowImport(s syntax.Statement, get sysprop.Getter) {
	if !im.Problems.Add(s.Pos, Check(s)) {
		return
	}
	switch name, err := sysprop.Expand(s.Args[0], get); {
	case err != nil:
		im.Problems.Add(s.Pos, fmt.Errorf("import skipped: %w", err))
	case strings.Contains(s.Args[0], "${ro.hardware}") && !rootfs.Exists(im.Root, name):
		// This is the hook for a board's own script, and a board need not have one.
	default:
		im.Follow(name, s.Pos)
	}
}

// Check fails unless an import statement names exactly one path.
func Check(s syntax.Statement) error {
	return keyword.Keyword{Name: "import", Min: 1, Max: 1, Usage: "PATH"}.CheckCount(len(s.Args))
}

// fail only warns of a missing file: Android's own scripts import files that most devices lack.
func (im *Importer) fail(name string, from syntax.Pos, err error) {
	switch {
	case !errors.Is(err, fs.ErrNotExist):
		im.Problems.Errorf(orFile(from, name), "cannot read %s: %v", name, err)
	case from != syntax.Pos{}:
		im.Problems.Warnf(from, "import skipped: there is no %s", name)
	}
}

func orFile(pos syntax.Pos, name string) syntax.Pos {
	if pos == (syntax.Pos{}) {
		return syntax.Pos{File: name, Line: 1}
	}
	return pos
}
